//! The page, in headless Chromium.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{
    Folder, MARKUP, model_with_markup, report, report_with_banks, report_with_markup,
};

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1200,900",
    "--dump-dom",
];

/// Opens the page of `report`, does each step with the `user` of user.js, and checks what it said.
fn expect(report: &Value, steps: &[(&str, &str)]) {
    let folder = Folder::with_input(report.to_string());
    let scenario: Vec<_> = steps.iter().map(|step| step.0).collect();
    let page = format!(
        "{}<script type=\"module\">{}\n{}</script>",
        folder.writes("map.html"),
        include_str!("user.js"),
        scenario.join(";\n")
    );
    let path = folder.0.path().join("used.html");
    fs::write(&path, page).unwrap();

    let mut chromium = Command::new("chromium");
    chromium.args(FLAGS).arg(format!("--user-data-dir={}/profile", folder.0.path().display()));
    // Chromium refuses to start its sandbox as root. We own the file that we have just written.
    if fs::metadata(&path).unwrap().uid() == 0 {
        chromium.arg("--no-sandbox");
    }
    let output = match chromium.arg(&path).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return eprintln!("skipped: chromium is not on PATH");
        }
        output => output.unwrap(),
    };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let document = String::from_utf8(output.stdout).unwrap();
    let said = document.split("<samp>").skip(1).map(|rest| {
        let numbers = rest.split_once("</samp>").unwrap().0.split_whitespace();
        String::from_utf8(numbers.map(|byte| byte.parse().unwrap()).collect()).unwrap()
    });
    let expected: Vec<_> = steps.iter().map(|step| step.1).collect();
    assert_eq!(said.collect::<Vec<_>>(), expected);
}

#[test]
fn page_draws_the_plan_and_answers_the_pointer() {
    let moved = "f.mlir:2:8\n100 bytes at offset 300\nsteps 22 to 29\nmoved here from offset 0\n\
                 400 bytes live at step 25";
    expect(
        &report(),
        &[
            ("user.read('#peak td')", "298|0|f.mlir:7:10|100|300|f.mlir:2:8"),
            ("user.read('#skipped td')", "f.mlir:9:3|its size is dynamic"),
            ("user.colour([0.45, 0.55])", "246,189,123,255"),
            ("user.colour([0.2, 0.55])", "0,0,0,0"),
            ("user.hover([0.2, 0.55])", "100 bytes live at step 5"),
            ("user.hover([0.84, 0.8])", moved),
            (
                "user.press('#zoom-in'); user.read('#range')",
                "steps 8 to 23, bytes 106 to 318",
            ),
            (
                "user.drag([0.1, 0.9], [0.9, 0.1]); user.read('#range')",
                "steps 0 to 15, bytes 212 to 400",
            ),
            (
                "user.press('#zoom-reset'); user.wheel([0.98, 0.5], {deltaY: -240, shiftKey: true});
                 user.read('#range')",
                "steps 15 to 30, bytes 0 to 400",
            ),
        ],
    );
}

#[test]
fn pickers_and_clicks_change_the_function_and_the_path() {
    let peak = "user.read('#peak-title')";
    let first_arm = "Live at the peak: 300 bytes at step 12";
    let second_arm = "Live at the peak: 400 bytes at step 22";
    let click_strip = |x| format!("user.drag([{x}, 32 / surface.clientHeight]); {peak}");
    expect(
        &report(),
        &[
            ("user.read('#path option')", "All blocks|Through the peak|Path 1|Path 2"),
            (&format!("user.choose('#path', 'Path 1'); {peak}"), first_arm),
            (&click_strip(0.2), second_arm),
            (&click_strip(0.2), first_arm),
            (&format!("user.choose('#path', 'Through the peak'); {peak}"), second_arm),
            (&format!("user.choose('#path', 'All blocks'); {}", click_strip(0.5)), first_arm),
            ("user.choose('#function', 'main'); user.read('#peak td')", "400|0|call of f"),
            (&format!("user.drag([0.5, 0.5]); {peak}"), second_arm),
        ],
    );
}

#[test]
fn a_bank_opens_its_map_and_a_hole_shows_on_the_path_that_has_it() {
    let banks = "fast||400 of 512|400|3|slow||1,000 of 4,096|1,000|1|spare||0 of 64|0|0";
    let tip = "f.mlir:3:8\n1,000 bytes at offset 0\nsteps 13 to 17\ndead in steps 5 to 12\n\
               1,000 bytes live at step 15";
    let key = "user.say(find('#hole-key').hidden)";
    expect(
        &report_with_banks(),
        &[
            ("user.read('#banks td')", banks),
            ("user.read('#banks :disabled')", "spare"),
            (key, "true"),
            (
                "user.press('#banks :nth-child(2) button'); user.read('#function :checked')",
                "f, bank slow",
            ),
            ("user.hover([0.53, 0.5])", tip),
            (&format!("user.choose('#path', 'Path 1'); {key}"), "false"),
            (&format!("user.choose('#path', 'Path 2'); {key}"), "true"),
        ],
    );
}

#[test]
fn path_takes_a_loop_once_and_leaves_it() {
    let mut report = report();
    report["functions"][1]["blocks"][1]["successors"] = json!([0]);
    let steps =
        [("user.choose('#path', 'Path 1'); user.read('#range')", "steps 0 to 30, bytes 0 to 400")];
    expect(&report, &steps);
}

#[test]
fn names_stay_text_in_the_page() {
    expect(
        &report_with_markup(),
        &[
            ("user.read('#skipped td')", &format!("{MARKUP}|{MARKUP}")),
            ("user.read('#peak tr:first-child td:last-child')", &format!("{MARKUP} {MARKUP}")),
            ("user.read('#function :checked')", &format!("{MARKUP}, memory space {MARKUP}")),
            (
                "point('pointermove', [0.84, 0.4]); user.say(find('#tip').textContent.split('\\n')[0])",
                &format!("{MARKUP} {MARKUP}"),
            ),
            ("user.say(document.images.length + document.title)", "0Memory map of input"),
        ],
    );
}

#[test]
fn a_models_names_stay_text_and_the_planners_map_unfolds() {
    let text = MARKUP.replace('\u{1b}', "\\u{1b}");
    expect(
        &model_with_markup(),
        &[
            ("user.read('#layers .marked td:last-child')", &text),
            ("user.say(find('#layers .marked').title)", &[&*text; 3].join(" ")),
            ("user.say(document.images.length + document.title)", "0Memory map of input"),
            (
                "user.press('summary'); find('details').dispatchEvent(new Event('toggle'));
                 user.colour([0.45, 0.55])",
                "246,189,123,255",
            ),
        ],
    );
}

#[test]
fn fifty_thousand_buffers_add_no_elements_to_speak_of() {
    let buffers: Vec<_> = (0..50_000)
        .map(|n| json!({"location": format!("big.mlir:{n}:1"), "size": 8, "offset": n * 8, "lifetime": [0, 1]}))
        .collect();
    let report = json!({
        "version": 1, "arena_bytes": 400_000, "max_live_bytes": 400_000, "trivial_bytes": 400_000,
        "defragmentations": 0, "moves": 0, "bytes_moved": 0, "buffers": buffers, "skipped": []
    });
    expect(
        &report,
        &[
            ("user.read('#peak-title')", "Live at the peak: 400,000 bytes at step 0"),
            ("user.say(document.querySelectorAll('*').length < 1000)", "true"),
            ("user.press('#peak button'); user.read('#peak button')", "49,800 more"),
        ],
    );
}
