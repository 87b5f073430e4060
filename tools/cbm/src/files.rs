//! Reading users' text files, and writing results whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::process;

use anyhow::{Context, Result, bail};

/// Reads UTF-8, or UTF-16 that starts with a byte-order mark. `-` is the standard input.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = if path == Path::new("-") {
        let mut bytes = Vec::new();
        io::copy(&mut io::stdin(), &mut bytes).map(|_| bytes)
    } else {
        fs::read(path)
    };
    let bytes = bytes.with_context(|| format!("cannot read {}", path.display()))?;
    decode(&bytes).with_context(|| path.display().to_string())
}

fn decode(bytes: &[u8]) -> Result<String> {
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
    } else if fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
        // A rename would replace the link, pipe or device rather than write to it.
        fs::write(path, bytes)
    } else {
        replace(path, bytes)
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = path.with_file_name(format!(".cbm-{}.tmp", process::id()));
    fs::write(&draft, bytes)
        .and_then(|()| fs::rename(&draft, path))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
}
