//! `meanzero schema`.

use super::console;
use crate::output::report::write_json;
use crate::support::Result;

/// Print a JSON Schema, with which an editor completes and checks case files
#[derive(clap::Args)]
#[command(after_help = "Example:
  meanzero schema > meanzero.schema.json

Then begin a case file with the line:
  #:schema ./meanzero.schema.json")]
pub struct Arguments {}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        console::print(|out| write_json(out, &crate::case::schema()))
    }
}
