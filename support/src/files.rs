//! Reading users' text files, and writing results whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::process;

use anyhow::{Context, Result, bail};

/// `-` is the standard input.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let bytes = if path == Path::new("-") {
        let mut bytes = Vec::new();
        io::copy(&mut io::stdin(), &mut bytes).map(|_| bytes)
    } else {
        fs::read(path)
    };
    bytes.with_context(|| format!("cannot read {}", path.display()))
}

/// Reads a file and [`decode`]s it. `-` is the standard input.
pub fn read_text(path: &Path) -> Result<String> {
    decode(&read_bytes(path)?).with_context(|| path.display().to_string())
}

/// Takes UTF-8, or UTF-16 that starts with a byte-order mark.
pub fn decode(bytes: &[u8]) -> Result<String> {
    match bytes {
        [0xFF, 0xFE, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => decode_utf8(rest),
    }
}

fn decode_utf8(bytes: &[u8]) -> Result<String> {
    let error = match str::from_utf8(bytes) {
        Ok(text) if text.contains('\0') => bail!("this is not UTF-8 text: it holds a NUL byte"),
        Ok(text) => return Ok(text.to_owned()),
        Err(error) => error,
    };
    if error.error_len().is_none() {
        bail!("the file is cut short in the middle of a character");
    }
    let line = bytes[..error.valid_up_to()].split(|&b| b == b'\n').count();
    bail!("line {line} is not UTF-8; save the file as UTF-8")
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, []) = bytes.as_chunks() else {
        bail!("the file is cut short in the middle of a character");
    };
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .context("this is not valid UTF-16; save the file as UTF-8")
}

/// Writes `bytes` to `path`, which keeps its old contents if that fails. `-` is the standard output.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let written = if path == Path::new("-") {
        match io::stdout().write_all(bytes) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            other => other,
        }
    } else if is_special(path) {
        fs::write(path, bytes)
    } else {
        replace(path, bytes)
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

/// Writes each file as [`write_whole`] does, and none if a folder turns out to be missing or full.
pub fn write_each(files: &[(&Path, Vec<u8>)]) -> Result<()> {
    let failure = |path: &Path| format!("cannot write {}", path.display());
    let mut drafts = Vec::new();
    for (path, bytes) in files {
        anyhow::ensure!(!path.is_dir(), "{}: it is a folder", failure(path));
        let draft = || -> io::Result<_> {
            let folder = tempfile::TempDir::with_prefix_in(".cbm-", path.with_file_name("."))?;
            fs::write(folder.path().join("draft"), bytes).map(|()| folder)
        };
        let is_plain = *path != Path::new("-") && !is_special(path);
        drafts.push(is_plain.then(draft).transpose().with_context(|| failure(path))?);
    }
    files.iter().zip(drafts).try_for_each(|((path, bytes), draft)| match draft {
        Some(folder) => {
            fs::rename(folder.path().join("draft"), path).with_context(|| failure(path))
        }
        None => write_whole(path, bytes),
    })
}

/// A rename would replace a link, a pipe or a device rather than write to it.
fn is_special(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|found| !found.is_file())
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = path.with_file_name(format!(".cbm-{}.tmp", process::id()));
    fs::write(&draft, bytes)
        .and_then(|()| fs::rename(&draft, path))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// Writes files by name into `folder`, which is made if need be. All are drafted before any takes
/// its place, so that a full disk leaves no new file beside an old one that it does not match.
pub fn write_all(folder: &Path, files: &[(impl AsRef<Path>, &[u8])]) -> Result<()> {
    let failure = |path: &Path| format!("cannot write {}", path.display());
    let drafts = fs::create_dir_all(folder)
        .and_then(|()| tempfile::TempDir::with_prefix_in(".cbm-", folder))
        .with_context(|| failure(folder))?;
    for (name, bytes) in files {
        let path = folder.join(name);
        anyhow::ensure!(!path.is_dir(), "{}: it is a folder", failure(&path));
        fs::write(drafts.path().join(name), bytes).with_context(|| failure(&path))?;
    }
    files.iter().try_for_each(|(name, _)| {
        let path = folder.join(name);
        fs::rename(drafts.path().join(name), &path).with_context(|| failure(&path))
    })
}
