//! Compiles only the C++ files that have changed.
//!
//! An object is named by a hash of its compiler, its flags, its source and the project's headers
//! that the source includes. So checkouts can share one folder of them, `CBM_OBJECT_CACHE`.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::sync::Mutex;
use std::{env, fs, thread};

use super::{fail, out_dir};

/// The objects of the files of `build`. `version` is that of upstream's headers.
pub fn compile(build: &cc::Build, root: &Path, common: &Path, version: &str) -> Vec<PathBuf> {
    let compiler = build.get_compiler();
    let shared = env::var_os("CBM_OBJECT_CACHE").map(PathBuf::from);
    let cache = shared.clone().unwrap_or_else(|| out_dir().join("objects"));
    fs::create_dir_all(&cache).expect("the folder of objects is writable");

    let flags = compiler.args().windows(2);
    let includes: Vec<&Path> =
        flags.filter(|pair| pair[0] == "-I").map(|pair| Path::new(&pair[1])).collect();
    let portable = |text: String| {
        [&out_dir(), root].iter().fold(text, |text, at| text.replace(&*at.to_string_lossy(), ""))
    };
    let identity = compiler.to_command().arg("--version").output().map(|said| said.stdout).ok();
    let settings = (version, identity, portable(format!("{:?}", compiler.args())), read(common));
    let cached = |source: &Path, extension: &str| {
        let mut hash = DefaultHasher::new();
        (&settings, texts_of(source, &includes)).hash(&mut hash);
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        cache.join(format!("{stem}-{:016x}.{extension}", hash.finish()))
    };

    let objects: Vec<_> = build.get_files().map(|source| cached(source, "o")).collect();
    let missing: Vec<_> = build.get_files().zip(&objects).filter(|(_, o)| !o.exists()).collect();
    // A precompiled header records where its source lies, so no other checkout can use it.
    let parsed = out_dir().join(cached(common, "pch").file_name().expect("it has a name"));
    let is_parsed = !missing.is_empty() && precompile(&compiler, common, &parsed);
    let queue = Mutex::new(missing.into_iter());
    let next = || queue.lock().expect("no worker panics").next();
    let jobs = env::var("NUM_JOBS").ok().and_then(|jobs| jobs.parse().ok()).unwrap_or(1);
    thread::scope(|scope| {
        for _ in 0..jobs {
            scope.spawn(|| {
                while let Some((source, object)) = next() {
                    let mut command = compiler.to_command();
                    // Either way, every compiler sees the same declarations.
                    match is_parsed {
                        true => command.arg("-include-pch").arg(&parsed),
                        false => command.arg("-include").arg(common),
                    };
                    if !object.exists() {
                        make(command.arg("-c").arg(source), object);
                    }
                }
            });
        }
    });
    if let Some((source, _)) = build.get_files().zip(&objects).find(|(_, o)| !o.exists()) {
        fail(&format!("cannot compile {}", source.display()));
    }
    if shared.is_none() {
        let all = fs::read_dir(&cache).into_iter().flatten().flatten().map(|entry| entry.path());
        all.filter(|file| !objects.contains(file)).for_each(|old| drop(fs::remove_file(old)));
    }
    objects
}

fn read(file: &Path) -> String {
    String::from_utf8_lossy(&fs::read(file).expect("the sources are readable")).into_owned()
}

/// The text of `source`, and of each file that it includes, at any depth, from its own folder or
/// from `includes`.
fn texts_of(source: &Path, includes: &[&Path]) -> Vec<String> {
    let (mut texts, mut seen, mut open) = (Vec::new(), BTreeSet::new(), vec![source.to_owned()]);
    while let Some(file) = open.pop() {
        let text = read(&file);
        for line in text.lines().filter_map(|line| line.strip_prefix("#include ")) {
            let name = line.split(['"', '<', '>']).nth(1).unwrap_or_default();
            let folders = file.parent().into_iter().chain(includes.iter().copied());
            let found = folders.map(|folder| folder.join(name)).find(|path| path.is_file());
            open.extend(found.filter(|path| seen.insert(path.clone())));
        }
        texts.push(text);
    }
    texts
}

/// Has clang parse `header` once for all files. That is most of their time.
fn precompile(compiler: &cc::Tool, header: &Path, parsed: &Path) -> bool {
    let mut command = compiler.to_command();
    command.args(["-fpch-instantiate-templates", "-Xclang", "-fno-pch-timestamp"]);
    command.args(["-x", "c++-header", "-c"]).arg(header);
    compiler.is_like_clang() && (parsed.exists() || make(&mut command, parsed))
}

/// Runs a compiler so that `output` is whole or absent, and passes on what it says.
fn make(command: &mut Command, output: &Path) -> bool {
    let draft = output.with_extension(format!("{}.tmp", process::id()));
    let Ok(done) = command.arg("-o").arg(&draft).output() else { return false };
    let kind = if done.status.success() { "warning" } else { "error" };
    for line in String::from_utf8_lossy(&done.stderr).lines() {
        println!("cargo::{kind}={line}");
    }
    done.status.success() && fs::rename(&draft, output).is_ok()
}
