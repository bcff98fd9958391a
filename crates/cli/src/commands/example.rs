//! `keycast example`.

use clap::Args;

use crate::{
    console::Console,
    failure::{Result, Status},
};

const EXAMPLES: &str = "\
Examples:
  keycast example > backbone.toml
  keycast run backbone.toml --out keys";

/// Print a scenario to start from, with its map listed in it
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Example {}

impl Example {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        console.document("scenario", include_str!("example.toml"))?;
        Ok(Status::Done)
    }
}
