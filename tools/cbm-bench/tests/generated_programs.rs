//! `cbm-bench gen` as a user runs it: its programs are lowered and executed.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use tempfile::TempDir;

const PREFIX: &str = env!("MLIR_SYS_220_PREFIX");

/// Runs `gen` in a new folder, where it is to write `p.mlir`.
fn generate(rules: &str, seed: &str, flags: &str) -> (TempDir, Output) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("rules.txt"), rules).unwrap();
    fs::write(folder.path().join("seed.txt"), seed).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_cbm-bench"))
        .current_dir(&folder)
        .args(["gen", "rules.txt", "seed.txt", "-o", "p.mlir"])
        .args(flags.split(' '))
        .output()
        .unwrap();
    (folder, output)
}

fn succeeded(output: Output) -> String {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{stderr}");
    String::from_utf8(output.stdout).unwrap()
}

fn program(rules: &str, seed: &str, flags: &str) -> String {
    let (folder, output) = generate(rules, seed, flags);
    succeeded(output);
    fs::read_to_string(folder.path().join("p.mlir")).unwrap()
}

fn checksums(rules: &str, seed: &str, flags: &str) -> Vec<u64> {
    let (folder, output) = generate(rules, seed, flags);
    succeeded(output);
    let run = |tool: &str, flags: &[&str]| {
        let mut command = Command::new(Path::new(PREFIX).join("bin").join(tool));
        succeeded(command.current_dir(&folder).args(flags).output().unwrap())
    };
    run("mlir-opt", &["p.mlir", "-convert-scf-to-cf", "-convert-to-llvm", "-o=l.mlir"]);
    let runtime = format!("-shared-libs={PREFIX}/lib/libmlir_c_runner_utils.so");
    let printed = run("mlir-runner", &["l.mlir", "-entry-point-result=void", &runtime]);
    printed.lines().map(|line| line.parse().unwrap()).collect()
}

const RULES: &str = "A = new LOOP(insert CALL(B) del) B remove;\nB = contains SEQ(new A) del;\n";

#[test]
fn each_path_and_each_piece_of_work_changes_the_checksum() {
    for variables in ["scalars", "buffers"] {
        let flags = format!("-g 3 --variables {variables} --path 0 --path 1 --path 2 --path 0x3");
        let mut seen = BTreeSet::new();
        for last in ["", "insert", "remove"] {
            let seed = format!("new IF(A, insert) IF(remove) {last}");
            seen.extend(checksums(RULES, &seed, &flags));
        }
        assert_eq!(seen.len(), 12, "{variables}");
    }
}

#[test]
fn a_branch_not_taken_leaves_no_trace() {
    let taken = checksums("", "new IF(LOOP(insert remove))", "-g 0 --path 0 --path 1");
    assert_eq!(taken[..1], checksums("", "new", "-g 0"));
    assert_ne!(taken[0], taken[1]);
}

#[test]
fn the_random_seed_alone_decides_the_program() {
    let first = program(RULES, "A", "-g 5 --seed 7");
    assert_eq!(first, program(RULES, "A", "-g 5 --seed 7"));
    assert_ne!(first, program(RULES, "A", "-g 5 --seed 8"));
    for width in [": i8\n", ": i16\n", ": i32\n", ": i64\n"] {
        assert!(first.contains(width), "{width}");
    }
}

#[test]
fn every_buffer_is_freed() {
    let text = program(RULES, "A IF(A, B)", "-g 4 --variables buffers");
    let allocations = text.matches("memref.alloc").count();
    assert!(allocations > 10);
    assert_eq!(text.matches("memref.dealloc").count(), allocations);
}

#[test]
fn a_refusal_gives_its_cause_and_writes_nothing() {
    for (rules, flags, cause) in [
        ("A = new\n  LOOP(A;", "-g 1", "rules.txt:2:3: `LOOP(` is never"),
        ("A = A A;", "-g 1000", "generation 20 has 1048576 symbols"),
    ] {
        let (folder, output) = generate(rules, "A", flags);
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(stderr.contains(cause), "{stderr}");
        assert_eq!(output.status.code(), Some(1));
        assert!(!folder.path().join("p.mlir").exists());
    }
}

/// `saved/programs.txt` has the `cksum` of programs that release 0.1 made from the files beside it.
#[test]
fn the_grammars_of_release_0_1_give_the_same_programs_as_saved_and_as_shipped() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    for line in include_str!("saved/programs.txt").lines() {
        let [name, generation, variables, sum] = line.splitn(4, ' ').collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        for grammars in ["tests/saved", "../../benchgen-grammars"] {
            let read = |file| fs::read_to_string(package.join(grammars).join(name).join(file));
            let [rules, seed] =
                ["production_rule.txt", "seed_string.txt"].map(|f| read(f).unwrap());
            let flags = format!("-g {generation} --variables {variables}");
            let (folder, output) = generate(&rules, &seed, &flags);
            succeeded(output);
            let found = Command::new("cksum").arg("p.mlir").current_dir(&folder).output().unwrap();
            assert_eq!(succeeded(found), format!("{sum} p.mlir\n"), "{grammars}: {line}");
        }
    }
}
