//! `meanzero sweep`.

use std::path::PathBuf;

use super::console::Console;
use super::flags::StudyFlags;
use crate::case::split_outside;
use crate::output::terminal;
use crate::study;
use crate::support::Result;

const MOST_VALUES: usize = 100_000;

/// Solve a case for many values of one key, and plot its answers
#[derive(clap::Args)]
#[command(after_help = "Example:
  meanzero sweep cavity.toml --over problem.viscosity=0.01,0.0025,0.001
  meanzero sweep cavity.toml --over problem.viscosity=0.01:0.001:10:log")]
pub struct Arguments {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,

    /// A key, and a list of values or a range FROM:TO:COUNT; add :log for equal ratios
    #[arg(long, value_name = "TABLE.KEY=VALUES", value_parser = over)]
    over: (String, Vec<String>),

    #[command(flatten)]
    flags: StudyFlags,
}

impl Arguments {
    pub fn execute(self, console: &Console) -> Result<()> {
        let (key, values) = &self.over;
        let sweep = console.watch(|status| {
            let read = |setting| {
                self.flags
                    .case_with(&self.case, Some(setting))
                    .map(|(case, to)| (case, to.apart("sweep")))
            };
            study::sweep(key, values, &read, status)
        })?;
        console.show(&sweep, &terminal::sweep(&sweep), &sweep.warnings)
    }
}

fn over(text: &str) -> std::result::Result<(String, Vec<String>), String> {
    let (key, list) = text
        .split_once('=')
        .ok_or("write a key and its values, as in constants.Re=100,400,1000")?;
    let mut values = Vec::new();
    for item in split_outside(list, ',') {
        let words = Vec::from_iter(item.split(':').map(str::trim));
        match words[..] {
            [""] => return Err("a value is missing".into()),
            [first, _, count, ..] if first.parse::<f64>().is_ok() && count.parse().is_ok_and(|it: f64| it > MOST_VALUES as f64) => {
                return Err(format!("a range may have at most {MOST_VALUES} values, but this has {count}"));
            }
            [first, _, ..] if first.parse::<f64>().is_ok() => values.extend(
                range(&words).ok_or("write a range as FROM:TO:COUNT with a count of 2 or more, as in 100:1000:10; with :log, both ends need one sign")?,
            ),
            _ => values.push(item.to_owned()),
        }
    }
    Ok((key.trim().to_owned(), values))
}

fn range(words: &[&str]) -> Option<Vec<String>> {
    let (&[from, to, count], scale) = words.split_first_chunk()?;
    let (from, to): (f64, f64) = (from.parse().ok()?, to.parse().ok()?);
    let count = count.parse().ok().filter(|count| (2..=MOST_VALUES).contains(count))?;
    let value = |index: usize| {
        let share = index as f64 / (count - 1) as f64;
        let value = match scale {
            [] => Some(from * (1.0 - share) + to * share)
                .map(|it| if it.abs() < 1e-13 * (to - from).abs() && index > 0 { 0.0 } else { it }),
            ["log"] if from * to > 0.0 => Some(from * (to / from).powf(share)),
            _ => None,
        };
        let rounded: f64 = format!("{:.11e}", value.filter(|it| it.is_finite())?).parse().ok()?;
        Some(format!("{rounded:?}").trim_end_matches(".0").to_owned())
    };
    (0..count).map(value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_give_round_values() {
        let values = |text: &str| over(&format!("a.b={text}")).map(|over| over.1.join(" "));
        assert_eq!(values("-0.1:0.3:5, 7").unwrap(), "-0.1 0 0.1 0.2 0.3 7");
        assert_eq!(values("1e-6:100:3:log").unwrap(), "1e-6 0.01 100");
        assert_eq!(values("[1, 0],max(1,2),C:/a.msh").unwrap(), "[1, 0] max(1,2) C:/a.msh");
        assert!(values("0:1:1000000").unwrap_err().contains("at most 100000 values"));
        for faulty in ["", "1,,2", "1:2", "1:2:0.5", "1:2:1", "0:1:3:log", "1:2:3:lin"] {
            assert!(values(faulty).is_err(), "{faulty}");
        }
    }
}
