//! `keycast init`.

use std::path::PathBuf;

use clap::Args;

use crate::{
    console::Console,
    failure::{Failure, Result, Status},
    input::{Cargo, JobArgs, LinkFlags},
    output::Outputs,
    report,
};

const EXAMPLES: &str = "\
Examples:
  keycast init backbone.toml --out net && net/start.sh
  keycast init map.gml --source A --group g=B,C --control 1 --links pad --pad-bytes 64MiB --out net

Addresses, certificates and QKD devices go in the scenario's [deployment] table.";

/// Write a folder for each node of a live network, and a script that starts them all
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Init {
    /// Where the folders go; nothing in it is overwritten
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// The first port; each node takes the next two, and a terminal three [default: 14000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    base_port: Option<u16>,

    #[command(flatten)]
    links: LinkFlags,

    /// The pad in each direction that carries keys [default: 30 minutes' worth, within 256MiB in all]
    #[arg(long, value_name = "N", value_parser = keycast_node::parse_size)]
    pad_bytes: Option<u64>,

    /// The key that each group gets from one batch [default: 8KiB, or 4KiB with pad]
    #[arg(long, value_name = "N", value_parser = keycast_node::parse_size)]
    batch_bytes: Option<u64>,

    /// The time from one batch to the next [default: 250, or 1000 with pad]
    #[arg(long, value_name = "N")]
    interval_ms: Option<u64>,

    #[command(flatten)]
    job: JobArgs,
}

impl Init {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let input = self.job.load(console)?;
        let mut deployment = self.links.apply(input.deployment.clone(), console);
        if let Some(port) = self.base_port {
            deployment = deployment.with_base_port(port);
        }
        if let Some(bytes) = self.pad_bytes {
            deployment = deployment.with_pad_bytes(bytes);
        }
        if let Some(bytes) = self.batch_bytes {
            deployment = deployment.with_batch_bytes(bytes);
        }
        if let Some(milliseconds) = self.interval_ms {
            deployment = deployment.with_interval_ms(milliseconds);
        }
        let plans = input.plans(Cargo::key(), console)?;
        let [plan] = plans.plans() else {
            return Err(Failure::bad_input(format!(
                "a node runs one plan, and this job has {}: pairs, groups without a source, and groups \
                 that differ in trust, liars or weight each have their own",
                plans.plans().len()
            )));
        };
        let program = std::env::current_exe().unwrap_or_else(|_| "keycast".into());
        let outputs = Outputs::new()?;
        outputs.folder(&self.out)?;
        let written =
            deployment.write_noting(plan, &self.out, &program, |path| outputs.adopt(path))?;
        outputs.commit()?;
        if self.pad_bytes.is_some() && written.pad_seconds().is_none() {
            console.warn("--pad-bytes has no effect without --links pad");
        }
        if plan.job().key_bytes() != written.key_bytes() as u64 {
            console.warn(format!(
                "the key API cannot serve keys of {} bytes, so its keys have {} unless an \
                 application asks for another size",
                plan.job().key_bytes(),
                written.key_bytes()
            ));
        }
        console.report(
            || report::deployment::text(&written),
            || report::deployment::json(&written),
        )?;
        Ok(Status::Done)
    }
}
