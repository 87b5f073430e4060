//! Finds LLVM and MLIR, and compiles a plugin's C++ against them. Both plugins' build scripts
//! include this file.

#[path = "objects.rs"]
mod objects;

use std::path::{Path, PathBuf};
use std::process::{Command, exit};
use std::{env, fs};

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

    /// Compiles the cxx `bridges`, the `files`, and every `.cpp` under `folders` into the static
    /// library `name`. `root` is the checkout, and `common` a header that is parsed only once.
    pub fn compile(
        &self,
        name: &str,
        root: &Path,
        bridges: &[&str],
        files: &[PathBuf],
        folders: &[PathBuf],
        common: &Path,
    ) {
        cxx_build::CFG.include_prefix = "cbm";
        let mut build = cxx_build::bridges(bridges);
        // It is there wherever libclang is, and compiles MLIR's headers faster than GCC does.
        let clang = self.prefix.join("bin/clang++");
        if env::var_os("CXX").is_none() && clang.exists() {
            build.compiler(clang);
        }
        build
            .std("c++17")
            .include(root.join("src"))
            .includes(folders.iter().flat_map(|folder| [folder.clone(), folder.join("include")]))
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
        let found = folders.iter().flat_map(|at| walkdir::WalkDir::new(at).sort_by_file_name());
        let found = found.map(|entry| entry.expect("the sources are readable").into_path());
        build.files(found.filter(|path| path.extension().is_some_and(|end| end == "cpp")));
        build.files(files);
        // Clippy runs build scripts again, and links nothing.
        if !cfg!(clippy) {
            let objects = objects::compile(&build, root, common, &self.config("--version"));
            cc::Build::new().cpp(true).objects(objects).compile(name);
        }

        let shared = [root.join("src/Bridge.h"), common.to_owned()];
        let sources = files.iter().chain(folders).chain(&shared).map(PathBuf::as_path);
        for watched in bridges.iter().map(Path::new).chain(sources) {
            println!("cargo::rerun-if-changed={}", watched.display());
        }
    }

    /// Links `MLIR` or `LLVM` as the toolchain's own tools do, since a plugin and its host must
    /// share their state. Where those tools hold the archives themselves, a plugin links nothing
    /// and takes its symbols from the host, and an executable asks for `-lMLIR -lLLVM`.
    pub fn link(&self, libraries: &[&str]) {
        let folder = PathBuf::from(self.config("--libdir"));
        let tools_share = self.config("--shared-mode") == "shared";
        let scripts = out_dir().join("archives");
        drop(fs::remove_dir_all(&scripts));
        fs::create_dir(&scripts).expect("OUT_DIR is writable");
        for library in libraries {
            if tools_share && folder.join(format!("lib{library}.so")).exists() {
                println!("cargo::rustc-link-lib=dylib={library}");
            } else {
                let script = self.group_of_archives(&folder, library);
                let file = scripts.join(format!("lib{library}.a"));
                fs::write(file, script).expect("OUT_DIR is writable");
            }
        }
        println!("cargo::rustc-link-search=native={}", scripts.display());
        println!("cargo::rustc-link-search=native={}", folder.display());
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    }

    /// A linker script that stands for all the archives of `library`, and what they need.
    fn group_of_archives(&self, folder: &Path, library: &str) -> String {
        // LLVM's passes refer to Polly, where it was built in.
        let polly = if library == "LLVM" { "Polly" } else { library };
        let families = [library, polly].map(|family| format!("lib{family}"));
        let mut script = String::from("GROUP(\n");
        let files = walkdir::WalkDir::new(folder).max_depth(1).sort_by_file_name();
        for file in files.into_iter().flatten() {
            let name = file.file_name().to_string_lossy();
            if name.ends_with(".a") && families.iter().any(|family| name.starts_with(family)) {
                script += &format!("\"{}\"\n", file.path().display());
            }
        }
        script + &self.config("--system-libs") + "\n)\n"
    }
}

fn out_dir() -> PathBuf {
    env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR").into()
}
