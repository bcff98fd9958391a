//! `keycast share`.

use std::path::PathBuf;

use clap::Args;

use crate::{
    console::Console,
    delivery::{DeliveryArgs, Payload},
    failure::{Result, Status},
    input::{Cargo, JobArgs, Thresholds},
};

const EXAMPLES: &str = "\
Examples:
  keycast share backbone.toml --secret root.pem --out shares
  keycast share map.gml --source A --group g=B,C,D,E --observe 1 --threshold 3 --secret - --out shares";

/// Give each member of one group a share of a secret (network secret sharing)
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Share {
    /// The secret: a file, a pipe, or - for standard input
    #[arg(long, value_name = "FILE")]
    secret: PathBuf,

    /// Write each participant's share, as it decoded it, to DIR/GROUP/NODE.share
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    #[command(flatten)]
    thresholds: Thresholds,

    #[command(flatten)]
    job: JobArgs,

    #[command(flatten)]
    delivery: DeliveryArgs,
}

impl Share {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let input = self.job.load_beside(&self.secret, console)?;
        let secret = Payload::open(&self.secret)?;
        let cargo = Cargo::shares(secret.len(), self.thresholds);
        let plans = input.plans(cargo, console)?;
        self.delivery
            .deliver(&plans, Some(secret), Some(&self.out), console)
    }
}
