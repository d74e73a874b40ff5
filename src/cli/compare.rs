//! `meanzero compare`.

use std::path::PathBuf;
use std::time::Duration;

use super::console::Console;
use super::flags::{self, StudyFlags};
use crate::case;
use crate::output::report::Comparison;
use crate::output::terminal;
use crate::study::Status;
use crate::study::compare::{Bench, Variant, compare_case, compare_matrix};
use crate::support::{Error, Result};

/// Time the direct solve beside the prestructured ones, under each factorization
#[derive(clap::Args)]
#[command(after_help = "Example:\n  meanzero compare poisson-square.toml --sizes 25,50,100")]
pub struct Arguments {
    /// A case file, or a matrix in Matrix Market format
    #[arg(value_name = "CASE.toml|MATRIX.mtx")]
    input: PathBuf,

    /// Values of mesh.cells on the square and the box, or of mesh.size elsewhere
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', value_parser = flags::positive)]
    sizes: Vec<f64>,

    /// Skip or stop a row that needs longer than this
    #[arg(long, value_name = "SECONDS", default_value = "50", value_parser = flags::seconds)]
    time_limit: Duration,

    /// Run just these rows
    #[arg(long, value_name = "ROW,..", value_delimiter = ',')]
    only: Vec<Variant>,

    /// A matrix's right-hand side [default: M times a vector of ones]
    #[arg(long, value_name = "FILE")]
    rhs: Option<PathBuf>,

    #[command(flatten)]
    flags: StudyFlags,
}

impl clap::ValueEnum for Variant {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        Some(self.name().into())
    }
}

impl Arguments {
    pub fn execute(self, console: &Console) -> Result<()> {
        let comparison = console.watch(|status| self.compare(status))?;
        console.show(&comparison, &terminal::comparison(&comparison), &comparison.warnings)
    }

    fn compare(&self, status: Status<'_>) -> Result<Comparison> {
        let Self { input, sizes, time_limit, only, rhs, flags } = self;
        let bench = Bench::new(only, *time_limit);
        let refuse = |cause: &str| Err(Error::bad_input(cause).in_file(input));
        if (1..sizes.len()).any(|index| sizes[..index].contains(&sizes[index])) {
            return refuse(
                "--sizes names a size twice; a fraction is written with a point, as 0.5",
            );
        }
        match case::is_case_file(input) {
            true if rhs.is_some() => refuse("--rhs applies to a matrix, not to a case file"),
            true => {
                let (case, destination) = flags.case(input)?;
                compare_case(&case, sizes, bench, &destination.apart("compare"), status)
            }
            false if !sizes.is_empty() => refuse("--sizes applies to a case file, not to a matrix"),
            false => {
                let (options, destination) = flags.matrix(input)?;
                let destination = destination.apart("compare");
                compare_matrix(input, rhs.as_deref(), &options, bench, &destination, status)
            }
        }
    }
}
