//! The summary, the picture, and input that is refused.

use serde_json::{Value, json};

use crate::support::{Folder, MARKUP, report, report_with_banks, report_with_markup};

const SUMMARY: &str = "\
Arena             400 bytes
MaxLive           400 bytes
One slot each     600 bytes
Saved             200 bytes (33.3%)
Buffers           3
Moves             1 (100 bytes)
Left on the heap  1

Peak of f: 400 bytes at step 22
           size        offset  buffer
            298             0  f.mlir:7:10
            100           300  f.mlir:2:8

Left on the heap:
  f.mlir:9:3: its size is dynamic
";

fn refusal(input: impl AsRef<[u8]>) -> String {
    Folder::with_input(input).refuses(&["-o", "map.html"])
}

#[test]
fn summary_names_the_peak_and_what_stayed_on_the_heap() {
    assert_eq!(Folder::with_input(report().to_string()).prints(&[]), SUMMARY);
}

#[test]
fn byte_order_marks_line_ends_and_new_fields_change_nothing() {
    let mut report = report();
    report["added_later"] = json!([1, 2]);
    let text = format!("\u{feff}{report:#}").replace('\n', "\r\n");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for input in [text.into_bytes(), utf16] {
        assert_eq!(Folder::with_input(input).prints(&[]), SUMMARY);
    }
}

#[test]
fn function_flag_picks_one_function_or_lists_them() {
    let folder = Folder::with_input(report().to_string());
    let summary = folder.prints(&["--function", "@main"]);
    assert!(summary.contains("call of f") && !summary.contains("Peak of f"), "{summary}");
    assert!(folder.refuses(&["--function", "g"]).contains("which shows: f, main"));
}

#[test]
fn picture_has_a_rectangle_for_each_stay_and_an_arrow_for_each_move() {
    let svg = Folder::with_input(report().to_string()).writes("map.svg");
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let rects = svg.descendants().filter(|node| node.has_tag_name("rect"));
    let titles: Vec<_> = rects.filter_map(|rect| rect.first_element_child()?.text()).collect();
    let expected = [
        "f.mlir:2:8: 100 bytes at 0",
        "f.mlir:2:8: 100 bytes at 300",
        "f.mlir:4:10: 200 bytes at 100",
        "f.mlir:7:10: 298 bytes at 0",
        "call of f: 400 bytes at 0",
    ];
    assert_eq!(titles, expected);
    let arrows = svg.descendants().filter(|node| node.attribute("class") == Some("move"));
    assert_eq!(arrows.count(), 2, "one in the plot and one in its key");
}

#[test]
fn names_stay_text_in_the_picture_and_the_terminal() {
    let folder = Folder::with_input(report_with_markup().to_string());
    let spelled_out = MARKUP.replace('\u{1b}', "\\u{1b}");
    let summary = folder.prints(&[]);
    assert!(summary.contains(&spelled_out) && !summary.contains('\u{1b}'));
    let svg = folder.writes("map.svg");
    let svg = roxmltree::Document::parse(&svg).unwrap();
    assert!(svg.descendants().any(|node| node.text().is_some_and(|t| t.contains(&spelled_out))));
}

#[test]
fn report_cut_short_anywhere_says_so() {
    let text = report().to_string();
    for length in (1..text.len()).step_by(23) {
        let message = refusal(&text[..length]);
        assert!(message.contains("input: the report is cut short"), "{message}");
    }
    assert!(refusal("").contains("the file is empty"));
}

#[test]
fn newer_report_is_refused_whatever_its_other_fields() {
    let message = refusal(r#"{"buffers": "elsewhere", "version": 2}"#);
    assert!(message.contains("version 2, newer than the version 1"), "{message}");
}

#[test]
fn other_json_is_not_taken_for_a_report() {
    assert!(refusal(r#"{"name": "x"}"#).contains("not a cbm report: missing field `version`"));
    assert!(refusal("{version: 1}").contains("not valid JSON"));
}

#[test]
fn contradictions_are_named() {
    let faults: [(&str, Value, &str); 11] = [
        ("/buffers/1/function", json!("g"), "buffer 1 (f.mlir:4:10): its function \"g\" is not"),
        ("/functions/0/calls/0/callee", json!("g"), "function main: its callee \"g\" is not"),
        ("/banks/1/arena", json!(3), "bank \"slow\": there is no arena 3"),
        ("/banks/1/arena", json!(0), "bank \"slow\": arena 0 is already"),
        ("/banks/1/name", json!("fast"), "two banks are named \"fast\""),
        ("/buffers/1/lifetime", json!([9, 3]), "buffer 1 (f.mlir:4:10): its lifetime ends"),
        ("/buffers/1/size", json!(u64::MAX), "its size overflows"),
        ("/functions/0/calls/0/arena", json!(5), "function main: there is no arena 5"),
        ("/relocations/0/buffer", json!(4), "missing buffer 4"),
        ("/functions/1/blocks/0/successors", json!([3]), "block 0 branches to a missing block"),
        ("/functions/1/blocks/2/start", json!(5), "block 2 is out of time order"),
    ];
    for (field, value, cause) in faults {
        let mut report = report_with_banks();
        *report.pointer_mut(field).unwrap() = value;
        let message = refusal(report.to_string());
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn what_the_map_would_hide_gets_a_warning() {
    assert_eq!(Folder::with_input(report_with_banks().to_string()).warns(), "");
    for (field, value, warning) in [
        ("/functions/0/name", json!("f"), "two functions are named \"f\""),
        ("/buffers/1/offset", json!(96), "f: f.mlir:2:8 and f.mlir:4:10 share bytes"),
        ("/buffers/1/offset", json!(400), "f: f.mlir:4:10 ends past the arena's 400 bytes"),
        ("/buffers/1/lifetime", json!([30, 31]), "f.mlir:4:10 is live after the function ends"),
    ] {
        let mut report = report();
        *report.pointer_mut(field).unwrap() = value;
        let warnings = Folder::with_input(report.to_string()).warns();
        assert!(warnings.contains(warning), "{warnings}");
    }
    let folder =
        Folder::with_input("id,lower,upper,size,offset\na,0,2,4,0\nb,1,3,4,3\nc,1,1,4,0\n");
    assert!(folder.warns().contains("a (line 2) and b (line 3) share bytes"));
    assert!(folder.prints(&[]).contains("3 (1 never live)"));
}

#[test]
fn summary_has_each_bank_its_peak_and_the_holes() {
    let expected = "
Banks, the fastest first:
           used      capacity       MaxLive  buffers  bank
            400           512           400        3  fast
          1,000         4,096         1,000        1  slow
              0            64             0        0  spare

Peak of f, bank fast: 400 bytes at step 22
           size        offset  buffer
            298             0  f.mlir:7:10
            100           300  f.mlir:2:8

Peak of f, bank slow: 1,000 bytes at step 2
           size        offset  buffer
          1,000             0  f.mlir:3:8

Lifetimes with holes:
  f.mlir:3:8: dead in steps 5 to 12
";
    let folder = Folder::with_input(report_with_banks().to_string());
    let summary = folder.prints(&[]);
    assert!(summary.contains(expected), "{summary}");
    let slow = folder.prints(&["--bank", "slow"]);
    assert!(slow.contains("Peak of f, bank slow") && !slow.contains("bank fast"), "{slow}");
    assert!(folder.refuses(&["--bank", "quick"]).contains("which has: fast, slow, spare"));
}

#[test]
fn a_buffer_that_comes_back_only_in_another_arm_has_no_hole() {
    for (stays, is_hole) in
        [([2, 5, 23, 25], true), ([12, 15, 23, 25], false), ([2, 10, 20, 25], false)]
    {
        let mut report = report_with_banks();
        report["buffers"][3]["segments"] = json!([
            {"start": stays[0], "end": stays[1], "offset": 0},
            {"start": stays[2], "end": stays[3], "offset": 0}]);
        let summary = Folder::with_input(report.to_string()).prints(&[]);
        assert_eq!(summary.contains("holes"), is_hole, "{stays:?}");
    }
}

#[test]
fn picture_has_a_bar_for_each_bank_and_a_line_for_each_hole() {
    let mut report = report_with_banks();
    report["banks"][2]["name"] = "<b>".into();
    let svg = Folder::with_input(report.to_string()).writes("map.svg");
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let texts = svg.descendants().filter(|node| node.is_text()).filter_map(|node| node.text());
    let expected = [
        "Bank fast: 400 of 512 bytes",
        "Bank slow: 1,000 of 4,096 bytes",
        "Bank <b>: 0 of 64 bytes",
        "f, bank fast",
        "f, bank slow",
        "main, bank fast",
    ];
    assert_eq!(texts.filter(|text| text.contains("ank ")).collect::<Vec<_>>(), expected);
    let holes = svg.descendants().filter(|node| node.attribute("class") == Some("hole"));
    assert_eq!(holes.count(), 2, "one in the plot and one in its key");
}

#[test]
fn output_of_unknown_kind_or_place_is_refused() {
    let folder = Folder::with_input(report().to_string());
    assert!(folder.refuses(&["-o", "map.png"]).contains("end its name in .html or .svg"));
    assert!(folder.refuses(&["-o", "no/map.svg"]).contains("cannot write no/map.svg"));
}

#[test]
fn packed_csv_is_shown_with_its_gaps() {
    let csv =
        "id,lower,upper,size,gaps,offset\nouter,-4,9,40,2-6,0\ninner,2,6,50,,0\nlong,0,9,8,,56\n";
    let expected = "\
Arena             64 bytes (6 over MaxLive)
MaxLive           58 bytes
One slot each     98 bytes
Saved             34 bytes (34.6%)
Buffers           3

Peak of all buffers: 58 bytes at step 2
           size        offset  buffer
             50             0  inner (line 3)
              8            56  long (line 4)

Lifetimes with holes:
  outer (line 2): dead in steps 2 to 5
";
    assert_eq!(Folder::with_input(csv).prints(&[]), expected);
}

#[test]
fn timestamps_too_large_for_the_page_are_counted_from_the_first() {
    let csv = "id,lower,upper,size,offset\na,1700000000000000001,1700000000000000003,4,0\n";
    let summary = Folder::with_input(csv).prints(&[]);
    assert!(summary.contains("from 1700000000000000001: 4 bytes at step 0"), "{summary}");
}

#[test]
fn csv_without_offsets_is_sent_to_pack() {
    let message = refusal("id,lower,upper,size\na,0,1,4\n");
    assert!(message.contains("line 2: the buffer has no offset; give the file to `cbm pack`"));
}
