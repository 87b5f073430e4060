//! Files that earlier releases wrote. They are never written again: every later release must open
//! them. The report with banks, and that of `cbm compile`, are from a3117b3, and the rest from b6aef87.

use cbm_core::report::Document;
use serde_json::Value;

use crate::support::Folder;

const REPORT: &str = include_str!("../saved/report.json");
const BANKS: &str = include_str!("../saved/banks.json");
const COMPILED: &str = include_str!("../saved/compiled.json");
const TABLE: &str = include_str!("../saved/packed.csv");

/// What the picture says of each of its rectangles.
fn rectangles(folder: &Folder) -> Vec<String> {
    let svg = folder.writes("map.svg");
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let rects = svg.descendants().filter(|node| node.has_tag_name("rect"));
    rects.filter_map(|rect| Some(rect.first_element_child()?.text()?.to_owned())).collect()
}

/// Whether `new` has all that `old` has. It may have more fields.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (_, Value::Object(old)) => old.iter().all(|(field, old)| keeps(&new[field], old)),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn the_library_loses_no_field_of_a_saved_report() {
    for saved in [REPORT, BANKS, COMPILED] {
        let read: Document = serde_json::from_str(saved).unwrap();
        let written = serde_json::to_value(read).unwrap();
        assert!(keeps(&written, &serde_json::from_str(saved).unwrap()), "{written}");
    }
}

#[test]
fn a_saved_report_with_banks_and_a_hole_is_drawn_whole() {
    let folder = Folder::with_input(BANKS);
    let small = "banks.mlir:3:12: 16 bytes at 0";
    assert_eq!(rectangles(&folder), [small, small, "banks.mlir:4:12: 256 bytes at 0"]);
    let summary = folder.prints(&[]);
    for line in ["1,024           256        1  slow", "3:12: dead in steps 6 to 6"] {
        assert!(summary.contains(line), "{summary}");
    }
}

#[test]
fn a_compiled_model_that_was_saved_without_layers_gets_the_map_of_its_buffers() {
    let folder = Folder::with_input(COMPILED);
    assert_eq!(folder.warns(), "");
    assert_eq!(rectangles(&folder).len(), 4);
    assert!(folder.prints(&[]).contains("Peak of __cbm_model: 11,864 bytes at step 12"));
}

#[test]
fn a_saved_report_is_drawn_whole() {
    let folder = Folder::with_input(REPORT);
    assert_eq!(folder.warns(), "");
    assert_eq!(
        rectangles(&folder),
        [
            "saved.mlir:8:8: 4 bytes at 0",
            "saved.mlir:8:8: 4 bytes at 0",
            "saved.mlir:8:8: 4 bytes at 4",
            "saved.mlir:9:8: 4 bytes at 4",
            "saved.mlir:10:8: 4 bytes at 0",
            "saved.mlir:10:8: 4 bytes at 0",
            "call of leaf: 4 bytes at 0",
            "saved.mlir:2:8: 4 bytes at 0",
        ]
    );
    let summary = folder.prints(&[]);
    for line in ["Arena             12 bytes", "1 (4 bytes)", "11:11: its size is dynamic"] {
        assert!(summary.contains(line), "{summary}");
    }
}

#[test]
fn a_saved_table_is_drawn_whole() {
    assert_eq!(
        rectangles(&Folder::with_input(TABLE)),
        [
            "in, put (line 2): 8 bytes at 3",
            "in, put (line 2): 8 bytes at 3",
            "in, put (line 2): 8 bytes at 5",
            "in, put (line 2): 8 bytes at 3",
            "x (line 3): 8 bytes at 0",
            "y (line 4): 2 bytes at 0",
            "z (line 5): 3 bytes at 0",
            "Total (line 6): 21 bytes at 0",
        ]
    );
}
