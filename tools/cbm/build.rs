//! Links upstream's own `mlir-opt` into `cbm opt`, so that the two cannot differ in a flag.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

/// The `mlir::MlirOptMain` that `main` calls, in whose place `src/opt.cpp` stands.
const OPT_DRIVER: &str = "_ZN4mlir11MlirOptMainEiPPcN4llvm9StringRefERNS_15DialectRegistryE";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // The plugin's build script sets this, and runs only with the feature `opt`.
    if let Some(prefix) = env::var_os("DEP_CBM_PREFIX")
        && let Err(error) = link_mlir_opt(Path::new(&prefix))
    {
        println!("cargo::error={error:#}");
    }
}

/// The object of `src/opt.cpp`. Cargo runs this script after every change to the passes, so the
/// object is named by what it is made from, and made only once.
fn compile_driver(prefix: &Path) -> Result<PathBuf> {
    const SOURCE: &str = "src/opt.cpp";
    println!("cargo::rerun-if-changed={SOURCE}");
    let mut hash = DefaultHasher::new();
    (prefix, fs::read(SOURCE)?).hash(&mut hash);
    let object = PathBuf::from(env::var("OUT_DIR")?).join(format!("opt-{:x}.o", hash.finish()));
    if !object.exists() {
        let mut build = cc::Build::new();
        build.cpp(true).std("c++17").opt_level(0).debug(false).define("NDEBUG", None);
        let mut command = build.get_compiler().to_command();
        command.args(["-fno-exceptions", "-fno-rtti", "-isystem"]).arg(prefix.join("include"));
        let status = command.args(["-c", SOURCE, "-o"]).arg(&object).status();
        ensure!(status.is_ok_and(|status| status.success()), "cannot compile {SOURCE}");
    }
    Ok(object)
}

/// The archives in `libraries` whose names pass `is_wanted`, in order.
fn archives_in(libraries: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
    let mut archives = Vec::new();
    for entry in fs::read_dir(libraries)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.ends_with(".a") && is_wanted(&name) {
            archives.push(libraries.join(name));
        }
    }
    archives.sort();
    Ok(archives)
}

/// Has the linker find scripts that name archives before it finds the shared libraries. So only
/// this crate is built again for a wheel.
fn prefer_archives(libraries: &Path) -> Result<()> {
    let families = ["libMLIR", "libLLVM", "libPolly"];
    let archives = archives_in(libraries, |name| families.iter().any(|of| name.starts_with(of)))?;
    let quoted: String = archives.iter().map(|path| format!("\"{}\"\n", path.display())).collect();
    let folder = PathBuf::from(env::var("OUT_DIR")?).join("archives");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("libMLIR.so"), format!("GROUP({quoted} -l:libz.a -l:libzstd.a)\n"))?;
    fs::write(folder.join("libLLVM.so"), "/* libMLIR.so names its archives too. */\n")?;
    fs::write(folder.join("libstdc++.so"), "INPUT(-l:libstdc++.a)\n")?;
    println!("cargo::rustc-link-search=native={}", folder.display());
    Ok(())
}

fn link_mlir_opt(prefix: &Path) -> Result<()> {
    let libraries = prefix.join("lib");
    let original = libraries.join("libMLIRMlirOptMain.a");
    let renamed = PathBuf::from(env::var("OUT_DIR")?).join("libmlir_opt_main.a");
    let objcopy = prefix.join("bin/llvm-objcopy");
    let status = Command::new(&objcopy)
        .arg("--redefine-sym=main=mlir_opt_main")
        .arg(format!("--redefine-sym={OPT_DRIVER}=cbmOptDriver"))
        .args([&original, &renamed])
        .status()
        .with_context(|| format!("cannot run {}", objcopy.display()))?;
    ensure!(status.success(), "cannot take mlir-opt's main from {}", original.display());
    println!("cargo::rerun-if-changed={}", original.display());

    // An MLIR built with its tests has their dialect and passes in mlir-opt, but not in libMLIR.
    let tests =
        archives_in(&libraries, |name| name.starts_with("libMLIR") && name.contains("Test"))?;
    let archives = [vec![renamed, compile_driver(prefix)?], tests].concat();

    let link = |argument: &str| println!("cargo::rustc-link-arg-bins={argument}");
    link("-Wl,--start-group");
    archives.iter().for_each(|archive| link(&archive.to_string_lossy()));
    link("-Wl,--end-group");
    // The archives come last on the line, so what they use must be named again.
    ["-lMLIR", "-lLLVM", "-lstdc++", "-lm", "-lgcc_s", "-lc"].into_iter().for_each(link);
    if env::var_os("CARGO_FEATURE_SELF_CONTAINED").is_some() {
        return prefer_archives(&libraries);
    }
    // A plugin takes MLIR's symbols from its host.
    if !libraries.join("libMLIR.so").exists() {
        link("-Wl,--export-dynamic");
    }
    link(&format!("-Wl,-rpath,{}", libraries.display()));
    Ok(())
}
