//! A small plan with one of everything, and a folder to view it in.

use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

/// A name that would run, end an element or drive a terminal if it were not kept as text.
pub const MARKUP: &str =
    "</script><!--<img src=x onerror=\"document.title='ran'\">&amp;]]>\u{1b}[2J";

/// `f` keeps 100 bytes across a branch. Its first arm adds 200; its second moves the 100 up and adds
/// 300, which is the peak. `main` calls it.
pub fn report() -> Value {
    json!({
        "version": 1, "arena_bytes": 400, "max_live_bytes": 400, "trivial_bytes": 600,
        "defragmentations": 1, "moves": 1, "bytes_moved": 100,
        "arenas": [{"memory_space": "", "bytes": 400, "alignment": 4, "max_live_bytes": 400}],
        "functions": [
            {"name": "main", "blocks": [{"start": 0, "end": 3, "successors": []}],
             "calls": [{"time": 1, "callee": "f", "arena": 0, "bytes": 400}]},
            {"name": "f", "calls": [], "blocks": [
                {"start": 0, "end": 10, "successors": [1, 2]},
                {"start": 10, "end": 20, "successors": []},
                {"start": 20, "end": 30, "successors": []}]}],
        "buffers": [
            {"location": "f.mlir:2:8", "function": "f", "size": 100, "alignment": 4, "offset": 0,
             "lifetime": [1, 30], "segments": [
                {"start": 1, "end": 22, "offset": 0}, {"start": 22, "end": 30, "offset": 300}]},
            {"location": "f.mlir:4:10", "function": "f", "size": 200, "alignment": 4,
             "offset": 100, "lifetime": [12, 18]},
            {"location": "f.mlir:7:10", "function": "f", "size": 298, "alignment": 4,
             "offset": 0, "lifetime": [22, 28]}],
        "relocations": [{"buffer": 0, "time": 22, "from": 0, "to": 300}],
        "skipped": [{"location": "f.mlir:9:3", "reason": "its size is dynamic"}]
    })
}

/// [`report`] with [`MARKUP`] wherever a user's text can stand.
pub fn report_with_markup() -> Value {
    let text = report().to_string().replace("\"f\"", &json!(MARKUP).to_string());
    let mut report: Value = serde_json::from_str(&text).unwrap();
    report["arenas"][0]["memory_space"] = MARKUP.into();
    report["buffers"][2]["name"] = MARKUP.into();
    report["buffers"][2]["location"] = MARKUP.into();
    report["skipped"][0] = json!({"location": MARKUP, "reason": MARKUP});
    report
}

/// [`report`] with a second and a third bank. The second holds a buffer that is dead for a while.
pub fn report_with_banks() -> Value {
    let mut report = report();
    let arena = |bytes| json!({"memory_space": "", "bytes": bytes, "alignment": 4, "max_live_bytes": bytes});
    report["arenas"].as_array_mut().unwrap().extend([arena(1000), arena(0)]);
    report["arena_bytes"] = 1400.into();
    report["banks"] = json!([
        {"name": "fast", "capacity": 512, "arena": 0},
        {"name": "slow", "capacity": 4096, "arena": 1},
        {"name": "spare", "capacity": 64, "arena": 2}]);
    report["buffers"].as_array_mut().unwrap().push(json!({
        "location": "f.mlir:3:8", "function": "f", "arena": 1, "size": 1000, "offset": 0,
        "lifetime": [2, 18],
        "segments": [{"start": 2, "end": 5, "offset": 0}, {"start": 13, "end": 18, "offset": 0}]}));
    report
}

/// [`report`] as if it were of a model with three layers. The first two are a cascade that writes its
/// output over the input. The third keeps state.
pub fn report_with_model() -> Value {
    let layer = |label, name, ram, whole, macs, steps: [u32; 2]| {
        json!({
            "label": label, "operator": "CONV_2D", "name": format!("net/{name}"), "short_name": name,
            "location": "", "shape": [1, 10, 10, 2], "element": "i8", "macs": macs,
            "constant_bytes": macs / 100, "state_bytes": 0, "ram_bytes": ram, "whole_bytes": whole,
            "steps": steps})
    };
    let mut report = report();
    report["model"] = json!({
        "target": "cortex-m4", "ram_bytes": 440, "state_bytes": 40, "whole_bytes": 1140,
        "no_shrink_bytes": 2000, "peak": {"layer": 0, "step": 0},
        "object": {"code_bytes": 900, "constant_bytes": 100, "stack_bytes": 64},
        "layers": [
            layer("0 conv", "wide", 400, 1100, 7200, [0, 2]),
            layer("1 conv", "narrow", 400, 1000, 1600, [2, 3]),
            layer("2 add", "sum", 200, 400, 0, [3, 4])],
        "cascades": [{"layers": [0, 2], "steps": [0, 3], "ticks": 10, "ram_bytes": 400}],
        "tensors": [
            {"label": "input 0", "offset": 20, "bytes": 300, "steps": [0, 3], "shrinks_from": 0},
            {"label": "0 conv", "layer": 0, "offset": 320, "bytes": 80, "steps": [0, 3], "rows": [1, 10]},
            {"label": "output 0", "layer": 1, "offset": 0, "bytes": 200, "steps": [0, 4], "grows_until": 3}]});
    report["model"]["layers"][2]["state_bytes"] = 40.into();
    report
}

/// [`report_with_model`] with [`MARKUP`] wherever a model's text can stand.
pub fn model_with_markup() -> Value {
    let mut report = report_with_model();
    let model = &mut report["model"];
    for field in ["label", "operator", "name", "short_name", "location", "element"] {
        model["layers"][0][field] = MARKUP.into();
    }
    model["tensors"][1]["label"] = MARKUP.into();
    model["target"] = MARKUP.into();
    report
}

/// A fresh folder that holds one input file.
pub struct Folder(pub TempDir);

impl Folder {
    pub fn with_input(input: impl AsRef<[u8]>) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("input"), input).unwrap();
        Self(folder)
    }

    fn view(&self, flags: &[&str]) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cbm"));
        command.current_dir(&self.0).args(["view", "input"]).args(flags).output().unwrap()
    }

    pub fn prints(&self, flags: &[&str]) -> String {
        let output = self.view(flags);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The standard error of a run that succeeds.
    pub fn warns(&self) -> String {
        let output = self.view(&[]);
        assert!(output.status.success());
        String::from_utf8(output.stderr).unwrap()
    }

    pub fn writes(&self, name: &str) -> String {
        self.prints(&["-o", name]);
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The error message, having checked that no file was left behind.
    pub fn refuses(&self, flags: &[&str]) -> String {
        let output = self.view(flags);
        assert_eq!(output.status.code(), Some(1));
        assert_eq!(fs::read_dir(&self.0).unwrap().count(), 1);
        String::from_utf8(output.stderr).unwrap()
    }
}
