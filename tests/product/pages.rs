//! The report pages, as headless Chromium sees them.

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Folder, config, number};
use crate::tools::chromium;

/// What the browser finds on the page in each of these output folders.
fn inspect<const N: usize>(mut browser: Command, folder: &Folder, outs: [&str; N]) -> [Value; N] {
    folder.write("inspect.html", include_str!("../scripts/inspect_pages.html"));
    let query = outs.map(|out| format!("page={out}/report.html")).join("&");
    browser.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]);
    browser.args(["--disable-background-networking", "--disable-component-update"]);
    browser.args(["--disable-sync", "--allow-file-access-from-files", "--dump-dom"]);
    // Chromium refuses to start as root with its sandbox on.
    // SAFETY: `geteuid` takes nothing and cannot fail.
    #[cfg(unix)]
    browser.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    browser.arg(format!("file://{}?{query}", folder.path("inspect.html").display()));
    let document = String::from_utf8(browser.output().unwrap().stdout).unwrap();
    let found = document.split_once("<html>").and_then(|(_, rest)| rest.split_once("</html>"));
    let pages: Vec<Value> = serde_json::from_str(found.expect(&document).0).expect(&document);
    for page in &pages {
        let faults = [&page["scripts"], &page["outside"], &page["overflows"]];
        assert_eq!(faults, [&json!(0), &json!([]), &json!(false)]);
    }
    pages.try_into().unwrap()
}

fn has(list: &Value, text: &str) -> bool {
    list.as_array().unwrap().iter().any(|entry| entry.as_str().unwrap().contains(text))
}

#[test]
fn the_page_of_a_run_shows_its_pictures_and_tables() {
    let Some(browser) = chromium() else { return };
    let folder = Folder::new();
    let flow = ["run", &config("navier-stokes-square"), "--set=mesh.cells=8", "--out=flow"];
    let report = folder.report(&flow);
    // u = x - 1/2 from data that do not balance, under a name that looks like markup.
    let case = "[mesh]\nkind = 'polygon'\nsize = 0.2\n\
        outline = { points = [[0, 0], [1, 0], [1, 1], [0, 1]], name = '<b>rim' }\n\
        [problem]\nkind = 'poisson'\nsource = 1\n[boundary.all]\nflux = 'nx'\n";
    folder.write("a&amp;b.toml", case);
    let warnings = &folder.report(&["run", "a&amp;b.toml", "--out=slope"])["warnings"];
    let [flow, slope] = inspect(browser, &folder, ["flow", "slope"]);

    for (image, fewest_colours) in [
        ("velocity: magnitude and streamlines", 200),
        ("pressure", 200),
        ("vorticity", 200),
        ("The mesh", 3),
        ("Sparsity of M", 3),
        ("Sparsity of Z'AZ", 2),
    ] {
        assert!(number(&flow, &format!("/images/{image}/colours")) >= fewest_colours.into());
    }
    assert!(number(&flow, "/streamline_length") > 10_000.0);
    assert!(["left", "right", "bottom", "top"].iter().all(|name| has(&flow["labels"], name)));
    assert!(has(&flow["captions"], "Time by phase") && number(&flow, "/bars") >= 3.0);
    assert_eq!(flow["chart_marks"], json!([report["picard"]["iterations"]]));
    let error = format!("{:.4e}", number(&report, "/errors/velocity/l2"));
    assert_eq!(flow["tables"][0][1].as_array().unwrap()[..2], [json!("velocity"), json!(error)]);

    assert_eq!([&slope["title"], &slope["labels"]], [&json!("a&amp;b"), &json!(["<b>rim"])]);
    assert_eq!(slope["colour_bars"][0], json!(["-0.4", "-0.2", "0", "0.2", "0.4"]));
    assert_eq!(slope["images"]["u"]["corner"], json!([68, 1, 84]), "the first colour of viridis");
    assert!(warnings[0].is_string() && slope["warnings"] == *warnings);
}

#[test]
fn the_pages_of_compare_and_converge_show_their_charts_and_tables() {
    let Some(browser) = chromium() else { return };
    let (folder, case) = (Folder::new(), config("poisson-square"));
    folder.report(&["compare", &case, "--sizes=4,8", "--out=compare"]);
    folder.report(&["converge", &case, "--set=mesh.cells=8", "--levels=3", "--out=converge"]);
    let [compare, converge] = inspect(browser, &folder, ["compare", "converge"]);

    assert_eq!([&compare["chart_marks"], &compare["bars"]], [&json!([12]), &json!(6)]);
    let rows = compare["tables"][0].as_array().unwrap();
    assert_eq!((rows.len(), &rows[0][2], &rows[12][2]), (13, &json!("n+1"), &json!("82")));
    assert!(has(&compare["captions"], "Gain from prestructuring"));
    assert_eq!(compare["csv"], json!([folder.read("compare/compare.csv")]));

    assert_eq!(converge["chart_marks"], json!([6]));
    assert!(has(&converge["legends"], "slope 2") && has(&converge["legends"], "slope 1"));
    assert_eq!(converge["tables"][0].as_array().unwrap().len(), 4);
    assert_eq!(converge["csv"], json!([folder.read("converge/converge.csv")]));
}
