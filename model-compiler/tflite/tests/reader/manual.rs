//! The tests of the results take their cases from the manual, so it must list all that is lowered.

use std::collections::{BTreeMap, BTreeSet};

#[test]
fn the_manual_lists_each_operator_and_type() {
    let manual = include_str!("../../../../docs/operators.md");
    let row = |line: &'static str| {
        let cells: Vec<_> = line.strip_prefix("| `")?.split('|').collect();
        let types = cells[1..3].iter().flat_map(|cell| cell.split([',', ' ']));
        let types: BTreeSet<_> = types.filter(|name| !name.is_empty()).collect();
        Some((cells[0].trim_end_matches(['`', ' ']), types))
    };
    let mut listed: BTreeMap<_, _> = manual.lines().filter_map(row).collect();
    for (name, types) in cbm_tflite::supported().into_iter().filter(|(name, _)| *name != "CUSTOM") {
        let stated = listed.remove(name).unwrap_or_else(|| panic!("{name} is not in the manual"));
        let types: BTreeSet<_> = types.iter().map(String::as_str).collect();
        assert!(
            types == stated || types.is_empty() && !stated.is_empty(),
            "{name} takes {types:?}"
        );
    }
    assert!(listed.is_empty(), "these are not lowered: {listed:?}");
}
