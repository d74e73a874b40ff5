//! Reports as plain text. Warnings are left out, since they go to standard error.

use super::format::printable;
use super::report::{Branch, Comparison, Convergence, Paper, Report, Sweep};
use super::tables::{self, Table, gains};
use crate::support::memory::readable;

/// A summary shows this many rows of a table. The JSON has them all.
const MOST_ANSWERS: usize = 20;

/// The summary of `run`, `solve`, `export` or `mesh`.
pub fn summary(report: &Report) -> String {
    let mut blocks = vec![with_cost(tables::run::facts(report), report)];
    for (_, mut table) in tables::run::answers(report) {
        let more = table.rows.len().saturating_sub(MOST_ANSWERS);
        table.rows.truncate(MOST_ANSWERS);
        let rest = if more > 0 { format!("and {more} more in the report\n") } else { "".into() };
        blocks.push(columns(&table) + &rest);
    }
    finish(blocks, &report.files)
}

fn with_cost(mut facts: Vec<(&str, String)>, report: &Report) -> String {
    facts.extend(report.seconds.map(|seconds| ("time", tables::run::times(&seconds))));
    facts.extend(report.peak_bytes.map(|peak| ("memory", format!("{} at most", readable(peak)))));
    labelled(&facts, "")
}

pub fn continuation(branch: &Branch) -> String {
    let facts = with_cost(tables::branch::facts(branch), &branch.run);
    finish(vec![columns(&tables::branch::table(branch, 3)), facts], &branch.run.files)
}

pub fn comparison(comparison: &Comparison) -> String {
    let key = tables::comparison::KEY.join("\n") + "\n";
    let mut blocks = vec![columns(&tables::comparison::table(comparison)), key];
    for gain in gains::gains(comparison) {
        blocks.push(format!("{}\n{}", gain.title, labelled(&gain.findings, "  ")));
    }
    blocks.push(gains::reason(comparison).iter().map(|line| format!("{line}\n")).collect());
    finish(blocks, &comparison.files)
}

pub fn convergence(convergence: &Convergence) -> String {
    let tables =
        [tables::convergence::table(convergence), tables::convergence::answers(convergence)];
    finish(
        tables.iter().filter(|table| !table.rows.is_empty()).map(columns).collect(),
        &convergence.files,
    )
}

pub fn sweep(sweep: &Sweep) -> String {
    const MOST_COLUMNS: usize = 5;
    let more = tables::sweep::table(sweep, usize::MAX).header.len();
    let table = tables::sweep::table(sweep, MOST_COLUMNS);
    let rest = (more > table.header.len())
        .then(|| format!("and {} more answers in the CSV file\n", more - table.header.len()));
    finish(vec![columns(&table) + &rest.unwrap_or_default()], &sweep.files)
}

pub fn paper(paper: &Paper) -> String {
    let titled = |title: &str, table: Table| format!("{title}\n\n{}", columns(&table));
    let mut blocks: Vec<_> =
        paper.tables.iter().map(|table| titled(table.title, tables::paper::table(table))).collect();
    if paper.tables.len() > 1 {
        blocks.push(titled(
            "The largest system of each table",
            tables::paper::summary(&paper.tables),
        ));
    }
    blocks.push(tables::paper::KEY.into());
    finish(blocks, &paper.files)
}

fn finish(mut blocks: Vec<String>, files: &[String]) -> String {
    blocks.push(files.iter().map(|file| format!("wrote {}\n", printable(file))).collect());
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n")
}

fn labelled(lines: &[(impl AsRef<str>, String)], indent: &str) -> String {
    let width = lines.iter().map(|(label, _)| label.as_ref().len()).max().unwrap_or(0);
    let line = |label: &str, text| format!("{indent}{label:width$}  {}\n", printable(text));
    lines.iter().map(|(label, text)| line(label.as_ref(), text)).collect()
}

fn columns(table: &Table) -> String {
    let mut widths = vec![0; table.header.len()];
    for cells in table.rows.iter().map(|row| &row.cells).chain([&table.header]) {
        for (width, cell) in widths.iter_mut().zip(cells) {
            *width = cell.chars().count().max(*width).min(60);
        }
    }
    let line = |cells: &[String], remark: Option<&String>| {
        let pad = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if column < table.name_columns {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        };
        let cells = cells.iter().zip(&widths).enumerate().map(pad).chain(remark.cloned());
        printable(&cells.collect::<Vec<_>>().join("  ")) + "\n"
    };
    let mut text = line(&table.header, None);
    for (index, row) in table.rows.iter().enumerate() {
        if row.starts_group && index > 0 {
            text.push('\n');
        }
        text += &line(&row.cells, row.remark.as_ref());
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::samples;

    fn has_line(text: &str, words: &str) -> bool {
        text.lines().any(|line| line.split_whitespace().eq(words.split_whitespace()))
    }

    #[test]
    fn a_comparison_has_the_papers_columns_and_says_where_the_gain_is() {
        let text = comparison(&samples::comparison());
        for line in [
            "factorization method n+1 |M| |B| |Z'AZ| inflation diff Ztime NStime Stime speedup \
             factor memory",
            "general LU tree 1,000 7,000 999 10,500 1.50 1.0e-12 0.00100 0.100 12.0 120 \
             30,000 5 MB",
            "general LU direct 4,000 skipped: =needs <b>9 GB</b>",
            "general LU, tree against direct 120 times faster (at 1,000 unknowns)",
            "multifrontal, tree against direct none, about the same time (at 4,000 unknowns)",
            "multifrontal, chain against direct none, 3.0 times slower (at 4,000 unknowns)",
            "direct, multifrontal against general LU 600 times faster (at 1,000 unknowns)",
        ] {
            assert!(has_line(&text, line), "no line {line:?} in\n{text}");
        }
    }

    #[test]
    fn a_skipped_solve_claims_no_gain() {
        let mut largest = samples::comparison();
        largest.rows.retain(|row| row.unknowns == 4000);
        let line = "general LU, tree against direct unknown, since a solve was skipped";
        assert!(has_line(&comparison(&largest), line));
    }

    #[test]
    fn convergence_shows_the_observed_orders() {
        let text = convergence(&samples::convergence());
        assert!(has_line(&text, "h triangles unknowns u L2 order u H1 order"), "{text}");
        assert!(has_line(&text, "0.1000 200 100 1.0000e-2 - 3.0000e-1 -"), "{text}");
        assert!(has_line(&text, "0.05000 800 400 2.5000e-3 2.00 1.5000e-1 1.00"), "{text}");
    }

    #[test]
    fn a_name_cannot_steer_the_terminal() {
        let mut report = Report::default();
        report.answers.fluxes.insert("in\x1b[2J".into(), -0.25);
        assert_eq!(summary(&report), "flux through  outward\nin\u{fffd}[2J          -0.25\n");
    }
}
