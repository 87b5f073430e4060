//! A scene as one page that needs no other file: the scene as JSON, and the script that draws it.

use anyhow::Result;
use cbm_support::text::markup;

use super::model;
use super::scene::{PALETTE, Scene};

const STYLE: &str = include_str!("page/page.css");
const BODY: &str = include_str!("page/body.html");
const FOLDED: &str = "<summary>The planner's own map, with one step for each operation</summary>";
/// Each module comes after those it imports, so that joined they need no imports.
const MODULES: [&str; 4] = [
    include_str!("page/scene.js"),
    include_str!("page/paths.js"),
    include_str!("page/chart.js"),
    include_str!("page/main.js"),
];

pub fn render(scene: &Scene) -> Result<String> {
    let title = markup(&scene.title);
    // Without a `<`, no name can close the script element or open a comment in it.
    let data = serde_json::to_string(&(scene, PALETTE))?.replace('<', "\\u003c");
    let lines = MODULES.iter().flat_map(|module| module.split_inclusive('\n'));
    let script: String = lines.filter(|line| !line.starts_with("import ")).collect();
    let (style, body) = match &scene.model {
        None => (STYLE.to_owned(), BODY.to_owned()),
        Some(layers) => (
            [STYLE, model::STYLE].concat(),
            format!(
                "{}<details>\n{FOLDED}\n{BODY}</details>\n",
                model::section(layers, &scene.banks)?
            ),
        ),
    };
    Ok(format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Memory map of {title}</title>
<style>
{style}</style>
<h1>Memory map of {title}</h1>
{body}<script id="scene" type="application/json">{data}</script>
<script type="module">
{script}</script>
</html>
"#
    ))
}
