//! Finds LLVM and MLIR, and compiles a plugin's C++ against them. Both plugins' build scripts
//! include this file.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, exit};

const MAJOR: &str = "22";

/// An installation of LLVM.
pub struct Toolchain {
    /// The folder that holds `bin`, `include` and `lib`.
    pub prefix: PathBuf,
}

/// Stops the build with a message and no backtrace.
pub fn fail(message: &str) -> ! {
    println!("cargo::error={message}");
    exit(0)
}

impl Toolchain {
    /// The one at `MLIR_PREFIX`, or Debian's.
    pub fn find() -> Self {
        println!("cargo::rerun-if-env-changed=MLIR_PREFIX");
        let given = env::var_os("MLIR_PREFIX").filter(|prefix| !prefix.is_empty());
        let prefix = given.map_or_else(|| format!("/usr/lib/llvm-{MAJOR}").into(), PathBuf::from);
        let toolchain = Self { prefix };
        let version = toolchain.config("--version");
        if version.split('.').next() != Some(MAJOR) {
            fail(&format!(
                "cbm needs MLIR {MAJOR}, but {} holds version {version}; set MLIR_PREFIX to \
                 another installation",
                toolchain.prefix.display()
            ));
        }
        toolchain
    }

    /// What `llvm-config` prints for a flag.
    pub fn config(&self, flag: &str) -> String {
        let program = self.prefix.join("bin/llvm-config");
        match Command::new(&program).arg(flag).output() {
            Ok(output) if output.status.success() => {
                String::from_utf8_lossy(&output.stdout).trim().to_owned()
            }
            _ => fail(&format!(
                "cannot run {}; install MLIR {MAJOR} (`make` does on Debian 12), or set \
                 MLIR_PREFIX to the folder that holds its bin, include and lib",
                program.display()
            )),
        }
    }

    /// Compiles the cxx `bridges` and every `.cpp` under `sources` into the static library `name`.
    /// `root` is the checkout.
    pub fn compile(&self, name: &str, root: &Path, bridges: &[&str], sources: &Path) {
        cxx_build::CFG.include_prefix = "cbm";
        let mut build = cxx_build::bridges(bridges);
        // It is there wherever libclang is, and compiles MLIR's headers faster than GCC does.
        let clang = self.prefix.join("bin/clang++");
        if env::var_os("CXX").is_none() && clang.exists() {
            build.compiler(clang);
        }
        build
            .std("c++17")
            .includes([root.join("src"), sources.to_owned(), sources.join("include")])
            .flag("-isystem")
            .flag(self.config("--includedir"))
            .flag("-fno-exceptions")
            .flag("-fvisibility-inlines-hidden")
            .define("RUST_CXX_NO_EXCEPTIONS", None)
            .define("CBM_VERSION", concat!("\"", env!("CARGO_PKG_VERSION"), "\""))
            .opt_level(1)
            .debug(false);
        if self.config("--has-rtti") != "YES" {
            build.flag("-fno-rtti");
        }
        if self.config("--assertion-mode") != "ON" {
            build.define("NDEBUG", None);
        }
        let files = walkdir::WalkDir::new(sources).sort_by_file_name().into_iter();
        let files = files.map(|entry| entry.expect("the sources are readable").into_path());
        build.files(files.filter(|path| path.extension().is_some_and(|end| end == "cpp")));
        // Clippy runs build scripts again, and links nothing.
        if !cfg!(clippy) {
            precompile(&mut build, &sources.join("Precompiled.h"));
            build.compile(name);
        }

        for watched in bridges.iter().map(Path::new).chain([sources, &root.join("src/Bridge.h")]) {
            println!("cargo::rerun-if-changed={}", watched.display());
        }
    }

    /// Links shared libraries of the toolchain, so that a plugin and its host share their state.
    pub fn link(&self, libraries: &[&str]) {
        let folder = self.config("--libdir");
        println!("cargo::rustc-link-search=native={folder}");
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
        for library in libraries {
            println!("cargo::rustc-link-lib=dylib={library}");
        }
    }
}

/// Has clang parse `header`, if there is one, once for all files. That is most of their time.
fn precompile(build: &mut cc::Build, header: &Path) {
    let compiler = build.get_compiler();
    if !header.exists() || !compiler.is_like_clang() {
        return;
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    let cache = out.join("precompiled.pch");
    let mut command = compiler.to_command();
    command.args(["-fpch-instantiate-templates", "-Xclang", "-fno-pch-timestamp"]);
    command.args(["-x", "c++-header", "-c"]).arg(header).arg("-o").arg(&cache);
    if command.status().is_ok_and(|status| status.success()) {
        build.flag("-include-pch").flag(cache);
    }
}
