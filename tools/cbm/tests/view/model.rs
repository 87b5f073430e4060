//! The report of a compiled model, in the terminal and as a picture.

use serde_json::{Value, json};

use crate::support::{Folder, model_with_markup, report_with_model};

const SUMMARY: &str = "\
RAM               440 bytes
Of that, state    40 bytes
With whole layers 1,140 bytes
Stack             64 bytes
Flash             1,000 bytes
MACs              8,800
Target            cortex-m4

Kept whole, the tensors between layers would take 1,140 bytes at layer 0 conv, with the state. The model needs 39% of that.
With --no-shrink it needs 2,000 bytes, which includes any padded copies and sums within a layer.
Layer 0 conv (wide) sets the peak, together with the rest of cascade 1 (0 conv to 1 conv). The largest tensor there is input 0, with 68% of the RAM.
Flash holds 900 bytes of code and 100 of constants, of which layer 0 conv has the most: 72.

Live at the peak:
  Bytes  Tensor    Kept
    300  input 0   whole, overwritten as it is read
    200  output 0  whole, written over its cascade's input
     80  0 conv    1 of 10 rows
     40  state     between runs

Cascades:
  Cascade  Layers            RAM  Whole
  1        0 conv to 1 conv  400  1,100

Layers:
  Layer   Shape         Cascade  RAM  Whole  State  Flash   MACs  Name
  0 conv  1x10x10x2 i8  1        400  1,100            72  7,200  wide
  1 conv  1x10x10x2 i8  1        400  1,000            16  1,600  narrow
  2 add   1x10x10x2 i8           200    400     40                sum
";

#[test]
fn summary_speaks_of_layers_unless_a_function_is_asked_for() {
    let folder = Folder::with_input(report_with_model().to_string());
    assert_eq!(folder.prints(&[]), SUMMARY);
    assert!(folder.prints(&["--function", "f"]).contains("Peak of f: 400 bytes at step 22"));
}

#[test]
fn tensors_that_share_bytes_are_wedges_that_do_not_meet() {
    let svg = Folder::with_input(report_with_model().to_string()).writes("map.svg");
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let outline = |hint: &str| {
        let title = svg.descendants().find(|node| node.text().is_some_and(|t| t.starts_with(hint)));
        title.unwrap().parent().unwrap().attribute("d").unwrap()
    };
    // The cascade runs from x = 84 to 524. The input keeps its top, and the output its bottom.
    assert_eq!(outline("input 0: whole\n"), "M84.0 501.1H84.0L524.0 187.5H84.0z");
    assert_eq!(outline("output 0: whole\n"), "M84.0 522.0H744.0L744.0 312.9H524.0z");
}

#[test]
fn names_stay_text_in_the_terminal_and_the_picture() {
    let folder = Folder::with_input(model_with_markup().to_string());
    assert!(!folder.prints(&[]).contains('\u{1b}'));
    let svg = folder.writes("map.svg");
    let svg = roxmltree::Document::parse(&svg).unwrap();
    assert!(!svg.descendants().any(|node| node.has_tag_name("img")));
    assert!(svg.descendants().any(|node| node.text().is_some_and(|text| text.contains("<img"))));
}

fn changed(field: &str, value: Value) -> Folder {
    let mut report = report_with_model();
    *report["model"].pointer_mut(field).unwrap() = value;
    Folder::with_input(report.to_string())
}

#[test]
fn a_model_that_contradicts_itself_is_refused() {
    for (field, value, message) in [
        ("/layers/1/steps", json!([1, 3]), "layer 1 is out of time order"),
        ("/peak/layer", json!(3), "the peak is in a missing layer"),
        ("/cascades/0/layers", json!([2, 4]), "cascade 0 has a missing layer"),
        ("/cascades/0/steps", json!([3, 3]), "cascade 0 runs outside the layers"),
        ("/tensors/1/layer", json!(9), "tensor 1 comes from a missing layer"),
        ("/tensors/2/steps", json!([0, 5]), "tensor 2 lives outside the layers"),
    ] {
        let error = changed(field, value).refuses(&["-o", "map.html"]);
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn extreme_sizes_are_drawn_with_finite_numbers() {
    for field in ["/ram_bytes", "/state_bytes", "/tensors/0/offset", "/layers/0/macs"] {
        for value in [0, u64::MAX] {
            let svg = changed(field, value.into()).writes("map.svg");
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{field} = {value}");
        }
    }
}
