//! `cbm pack`, run as a user runs it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const BUFFERS: &str = "id,lower,upper,size\na,0,2,4\nb,1,3,2\nc,2,4,4\n";
const PACKED: &str = "id,lower,upper,size,offset\na,0,2,4,0\nb,1,3,2,4\nc,2,4,4,0\n";
/// Two buffers are live at a time, yet an odd ring needs three places.
const RING: &str = "id,lower,upper,size,gaps\na,0,2,8\nb,1,3,8\nc,2,4,8\nd,3,5,8\ne,0,5,8,1-4\n";

struct Run {
    status: i32,
    stdout: String,
    stderr: String,
    /// The contents of `out.csv`.
    written: Option<String>,
}

/// Runs `cbm pack` in a folder that holds `input` as `in.csv`.
fn pack_with(input: impl AsRef<[u8]>, args: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.csv"), input).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_cbm"));
    command.arg("pack").args(args.split_whitespace());
    let output = command.current_dir(&folder).output().unwrap();
    Run {
        status: output.status.code().unwrap(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
        written: fs::read_to_string(folder.path().join("out.csv")).ok(),
    }
}

fn pack(input: impl AsRef<[u8]>, flags: &str) -> Run {
    pack_with(input, &format!("in.csv -o out.csv {flags}"))
}

#[test]
fn minimises_and_prints_the_height_beside_the_bound() {
    let run = pack(BUFFERS, "");
    assert_eq!(run.stdout, "3 buffers: height 6, lower bound 6 (optimal)\n");
    assert_eq!((run.status, run.written.as_deref()), (0, Some(PACKED)));
}

#[test]
fn takes_minimallocs_flags_in_every_spelling() {
    for flags in [
        "--capacity=6 --input=in.csv --output=out.csv --validate",
        "--capacity 6 --input in.csv --output out.csv",
        "-capacity=6 -input in.csv -output=out.csv -validate --noprint_solution -novalidate",
    ] {
        assert_eq!(pack_with(BUFFERS, flags).written.as_deref(), Some(PACKED));
    }
}

#[test]
fn minimallocs_switches_take_a_value_and_those_of_its_search_get_a_warning() {
    for (flags, warning) in [
        ("--validate=true --validate=0 --timeout=1m30s --capacity=1 --capacity=6", ""),
        ("--hatless_pruning --canonical_only=YES --print_solution=f --timeout inf", ""),
        ("--monotonic_floor=false --timeout=1.5s", "--monotonic_floor tunes MiniMalloc's search"),
        ("--preordering_heuristics=WAT,TAW --timeout 2", "--preordering_heuristics tunes"),
    ] {
        let run = pack(BUFFERS, flags);
        assert_eq!(run.written.as_deref(), Some(PACKED), "{flags}: {}", run.stderr);
        assert!(run.stderr.contains(warning) && run.stderr.is_empty() == warning.is_empty());
    }
    for flags in ["--validate=maybe", "--timeout=soon", "--timeout=-1s", "--timeout=nan"] {
        assert_eq!(pack(BUFFERS, flags).status, 2, "{flags}");
    }
}

#[test]
fn minimize_capacity_goes_on_after_the_first_fit() {
    let input = "id,lower,upper,size,alignment\na,0,1,5,4\nb,0,1,4,4\n";
    assert!(pack(input, "--capacity 99").stdout.contains("height 12,"));
    assert!(pack(input, "--capacity 99 --minimize_capacity").stdout.contains("height 9,"));
    assert_eq!(pack(input, "--capacity 8 --minimize_capacity").status, 3);
}

#[test]
fn a_timeout_ends_a_search_that_no_budget_would() {
    // Hundreds of unrelated sizes and alignments, which no search fits in their bound.
    let row =
        |n: u64| format!("b{n},{},{},{},{}\n", n, n + 9 + n * n % 61, 1 + n * n % 997, 1 + n % 13);
    let input =
        "id,lower,upper,size,alignment\n".to_owned() + &String::from_iter((0..400).map(row));
    let endless = format!("--timeout 0 --budget {}", u64::MAX);
    let run = pack(&input, &endless);
    assert!(run.stdout.contains("stopped by --timeout") && run.written.is_some(), "{}", run.stdout);
    let bound = run.stdout.split(' ').nth(6).unwrap();
    let run = pack(&input, &format!("{endless} --capacity {bound}"));
    assert!(run.stderr.contains("raise --timeout"), "{}", run.stderr);
    assert_eq!((run.status, run.written), (4, None));
}

#[test]
fn print_solution_draws_each_buffer_and_keeps_its_name_text() {
    let run = pack_with(BUFFERS.replace("b,", "\\b_%,"), "in.csv --print_solution");
    assert!(run.stdout.starts_with("\\documentclass") && run.stdout.ends_with("\\end{document}\n"));
    let drawn = r"(4.000,6.000) rectangle node {\textbackslash{}b\_\%} (12.000,9.000);";
    assert!(run.stdout.contains(drawn), "{}", run.stdout);
    assert_eq!(pack(BUFFERS, "--print_solution").written.as_deref(), Some(PACKED));
}

#[test]
fn a_total_row_gets_a_warning_and_stays() {
    let (a, b) = ("a,0,2,8\nb,1,3,8\n", "c,4,6,5\nd,4,7,6\n");
    for (rows, lines) in [
        (format!("{a}Total,1,5,16"), &[4][..]),
        (format!("{a}合計,0,3,16"), &[4]),
        (format!("{a}Kokku,1,5,16"), &[4]),
        (format!("{a},0,3,16"), &[4]),
        (format!("{a}total,0,3,99"), &[4]),
        (format!("sum,0,3,16\n{a}"), &[2]),
        (format!("{a}Sum,1,5,16\nAverage,0,2,8"), &[4, 5]),
        (format!("{a}subtotal,0,3,16\n{b}subtotal,4,7,11\ngrand total:,0,7,27"), &[4, 7, 8]),
        (format!("{a}concat,2,4,16"), &[]),
        (format!("{a}sum,2,4,8\nmax,3,5,8"), &[]),
        (format!("{a}sum_1,2,4,16\nNet/Mean,3,5,32"), &[]),
    ] {
        let run = pack(format!("id,lower,upper,size\n{rows}"), "");
        let warned = run.stderr.lines().filter(|line| line.contains("a spreadsheet's total"));
        let warned = warned.map(|line| line.split([' ', ':']).nth(5).unwrap().parse::<u32>());
        assert_eq!(warned.flatten().collect::<Vec<_>>(), lines, "{rows}");
        assert_eq!(run.written.unwrap().lines().count(), rows.lines().count() + 1);
    }
}

#[test]
fn a_total_with_no_lifetime_is_skipped_aloud() {
    let run = pack(format!("{BUFFERS}Total,,,10\n"), "");
    assert!(run.stderr.contains("line 5: skipping \"Total\""), "{}", run.stderr);
    assert_eq!(run.written.as_deref(), Some(PACKED));
}

#[test]
fn gaps_count_only_within_the_lifetime_and_may_overlap() {
    // `x` shares the bytes of `a` if those are free from 9 up to 12.
    for (gaps, height, warns) in [
        ("9-11", 15, false),
        ("0-6 9-99", 15, false),
        ("6-10 7-8 7-11", 15, false),
        ("9-99@0:5", 20, false),
        ("10-20@0:15 0-4", 30, true),
    ] {
        let run = pack(format!("id,lower,upper,size,gaps\na,5,10,15,{gaps}\nx,9,12,15,\n"), "");
        assert!(run.stdout.contains(&format!("height {height},")), "{gaps}: {}", run.stdout);
        assert_eq!(run.stderr.contains("gap 0-4 is outside the lifetime"), warns);
    }
    let run = pack("id,lower,upper,size,gaps\na,5,10,15,0-20@0:15\nx,10,12,15,\n", "");
    assert!(run.stdout.contains("height 15,"), "a window does not outlive its buffer");
}

#[test]
fn pins_are_owned_up_to_and_can_be_ignored() {
    let all = "id,lower,upper,size,offset\na,0,1,8,0\nb,1,2,8,8\n";
    let expected = "2 buffers: height 16, lower bound 16 (all pinned: checked, not packed)\n\
        the offset column pinned 2 of 2; --ignore-offsets frees them, for a lower bound of 8\n";
    assert_eq!(pack(all, "").stdout, expected);
    let some = pack(all.replace("8,0", "8,"), "").stdout;
    assert!(some.contains("(optimal around the pins)\nthe offset column pinned 1 of 2"), "{some}");
    assert!(pack(all, "--capacity 8").stderr.contains("the offset column pinned 2 of 2"));
    let freed = pack(all, "--ignore-offsets");
    assert_eq!(freed.stdout, "2 buffers: height 8, lower bound 8 (optimal)\n");
}

#[test]
fn a_table_packed_by_release_0_1_is_read_whole() {
    let saved = include_str!("saved/packed.csv");
    assert_eq!(pack(saved, "").written.as_deref(), Some(saved));
}

#[test]
fn without_an_output_the_table_alone_goes_to_stdout() {
    let run = pack_with(BUFFERS, "in.csv");
    assert_eq!(run.stdout, PACKED);
    assert!(run.stderr.contains("height 6"));
}

#[test]
fn the_way_a_table_was_saved_does_not_change_the_result() {
    for text in [
        BUFFERS.replace('\n', "\r\n"),
        BUFFERS.replace('\n', "\r"),
        BUFFERS.replace('\n', "\n\n , ,,\n"),
        BUFFERS.replace(',', ";"),
        BUFFERS.replace(',', "\t"),
        BUFFERS.replace(',', " , "),
        BUFFERS.replace(",4\n", ",\"4.0\",\n"),
        BUFFERS.replace(",4\n", ",4.000e+00\n").replace(",3,", ",0.3E1,"),
        format!("\u{feff}{BUFFERS}"),
        format!("\nBuffers, by layer\n\n{}", BUFFERS.trim_end()),
        "SIZE,Upper,ID,lower\n4,2,a,0\n2,3,b,1\n4,4,c,2\n".to_owned(),
        "buffer_id,start,end,size\na,0,1,4\nb,1,2,2\nc,2,3,4\n".to_owned(),
    ] {
        assert_eq!(pack(&text, "").written.as_deref(), Some(PACKED), "{text:?}");
    }
}

#[test]
fn an_unknown_column_gets_a_warning() {
    let run = pack(BUFFERS.replace("size", "size,aligment"), "");
    assert!(run.stderr.contains("unknown column \"aligment\""));
    assert_eq!(run.written.as_deref(), Some(PACKED));
}

#[test]
fn pinned_buffers_stay_and_others_are_aligned_around_them() {
    let input = "id,lower,upper,size,offset,alignment,hint\np,-5,9,4,1,1,7\nq,0,9,4,,6,-1\n";
    let packed = "id,lower,upper,size,alignment,hint,offset\np,-5,9,4,1,7,1\nq,0,9,4,6,-1,6\n";
    assert_eq!(pack(input, "").written.as_deref(), Some(packed));
    assert_eq!(pack(packed, "").written.as_deref(), Some(packed));
}

#[test]
fn gaps_and_the_bytes_outside_their_windows_are_shared() {
    let input = "id,lower,upper,size,gaps\nbig,0,9,8,5-7@2:8 1-3\nx,1,3,8,\ny,5,7,2,\n";
    let packed =
        "id,lower,upper,size,gaps,offset\nbig,0,9,8,1-3 5-7@2:8,0\nx,1,3,8,,0\ny,5,7,2,,0\n";
    assert_eq!(pack(input, "--capacity 8").written.as_deref(), Some(packed));
}

#[test]
fn cannot_fit_is_told_from_not_found() {
    let pinned = "id,lower,upper,size,offset\np,0,2,4,0\nq,1,3,4,3\n";
    for (input, flags, status, message) in [
        (RING, "--capacity 15", 3, "cannot fit in 15 bytes: every packing needs at least 16"),
        (RING, "--capacity 16", 3, "cannot fit in 16 bytes: every packing needs at least 24"),
        (RING, "--capacity 16 --budget 0", 4, "not found within the budget"),
        (pinned, "", 3, "\"p\" (line 2) and \"q\" (line 3) are pinned"),
    ] {
        let run = pack(input, flags);
        assert!(run.stderr.contains(message), "{}", run.stderr);
        assert_eq!((run.status, run.written), (status, None));
    }
}

#[test]
fn a_bad_row_gets_its_line_and_cause() {
    for (row, cause) in [
        ("b,0,x,4", "upper \"x\" is not a whole number"),
        ("b,0,2,1.000", "size \"1.000\" is not a whole number"),
        ("b,0,2,4.1e+03", "size \"4.1e+03\" is not a whole number"),
        ("b,0,2,4.15e+01", "size \"4.15e+01\" is not a whole number"),
        ("b,0,2", "size is missing"),
        ("b,0,2,-4", "size -4 is negative"),
        ("b,0,2,99999999999999999999", "size 99999999999999999999 is too large"),
        ("b,0,2,9223372036854775807", "sizes and offsets add up to"),
        ("b,3,2,4", "upper 2 is before lower 3"),
        ("b,0,2,4,0", "alignment is 0"),
        ("b,0,2,4,4,6", "offset 6 is not a multiple of alignment 4"),
        ("b,0,9,4,,,3", "gap \"3\": write LOWER-UPPER"),
        ("b,0,9,4,,,1-8 2-3 4-5@0:2", "gaps 1-8 and 4-5@0:2 overlap, and differ"),
        (
            "Average,0.5,2,4",
            "lower \"0.5\" is not a whole number in plain digits; if \"Average\" is",
        ),
        ("b,0,9,4,,,1-4@0:5", "the window of gap 1-4@0:5"),
        ("b,0,9,4,,,,7", "8 fields, but the header has 7"),
        ("\"b,0,9,4", "a quoted field does not end"),
    ] {
        for newline in ["\n", "\r\n"] {
            let lines =
                ["", "id,lower,upper,size,alignment,offset,gaps", "a,0,1,1", "", row, "c,0,1,1"];
            let run = pack(lines.join(newline), "");
            assert!(run.stderr.contains(&format!("in.csv: line 5: {cause}")), "{}", run.stderr);
            assert_eq!((run.status, run.written), (1, None));
        }
    }
}

#[test]
fn a_bad_header_says_what_is_wrong_with_it() {
    for (input, cause) in [
        ("\n", "the file is empty"),
        ("id;lower;size\n", "line 1: the header lacks upper;"),
        ("id,lower,start,upper,size\n", "line 1: column \"start\" repeats \"lower\""),
    ] {
        let run = pack(input, "");
        assert!(run.stderr.contains(cause), "{}", run.stderr);
        assert_eq!(run.status, 1);
    }
}

#[test]
fn a_table_without_rows_packs_into_nothing() {
    let run = pack("id,lower,upper,size\n", "--capacity 0");
    assert_eq!(run.written.as_deref(), Some("id,lower,upper,size,offset\n"));
}

/// The CSV files in a folder of the corpus.
fn traces(folder: &str) -> Vec<PathBuf> {
    let Some(corpus) = std::env::var_os("CBM_CORPUS") else {
        eprintln!("skipped: CBM_CORPUS is not set");
        return Vec::new();
    };
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let entries = fs::read_dir(workspace.join(corpus).join("traces").join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "csv"));
    assert!(!paths.is_empty());
    paths
}

#[test]
fn the_challenging_traces_fit_their_capacity() {
    for path in traces("challenging") {
        let run = pack(fs::read(&path).unwrap(), "--capacity 1048576 --budget 100000000");
        assert_eq!(run.status, 0, "{}: {}", path.display(), run.stderr);
    }
}

#[test]
fn the_large_traces_pack_at_their_peak() {
    for path in traces("large") {
        let run = pack(fs::read(&path).unwrap(), "");
        assert!(run.stdout.contains("(optimal)"), "{}: {}", path.display(), run.stdout);
    }
}
