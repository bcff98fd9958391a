//! `keycast plan`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::{
    console::Console,
    failure::{Failure, Result, Status},
    input::{Cargo, JobArgs, LinkFlags},
    output::Outputs,
    report::{self, Sheet},
    svg,
};

const EXAMPLES: &str = "\
Examples:
  keycast plan backbone.toml --svg plan.svg
  keycast plan map.csv --pairs all --control 1 --liars best --trust-cut-nodes --key-bytes 4KiB
  keycast plan map.gml --source A --group g=B,C,D --control 1 --key-bytes 1MiB --save plan.json";

/// Show the scheme, rate, link loads and guarantees, or why the job cannot be done
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Plan {
    /// Draw the plan on its map
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    /// Save the plan as JSON, which every command accepts as INPUT
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,

    /// List every group and the load of every link
    #[arg(long)]
    all: bool,

    #[command(flatten)]
    links: LinkFlags,

    #[command(flatten)]
    cargo: Cargo,

    #[command(flatten)]
    job: JobArgs,
}

impl Plan {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let input = self.job.load(console)?;
        let mut outputs = Outputs::new()?;
        let picture = outputs.optional(self.svg.as_deref())?;
        let save = outputs.optional(self.save.as_deref())?;
        let plans = input.plans(self.cargo, console)?;
        let deployment = self.links.apply(input.deployment.clone(), console);
        let mut level = deployment.level(&plans.plans()[0])?;
        // The whole is as strong as its weakest plan.
        for plan in &plans.plans()[1..] {
            if level.is_information_theoretic() {
                level = deployment.level(plan)?;
            }
        }
        if let Some(file) = save {
            let text = format!("{}\n", plans.to_json());
            file.append(text.as_bytes()).map_err(Failure::failed)?;
        }
        if let Some(file) = picture {
            file.append(svg::draw(&plans).as_bytes())
                .map_err(Failure::failed)?;
        }
        outputs.commit()?;

        let text = || {
            let mut sheet = Sheet::default();
            report::plan::summary(&mut sheet, &plans);
            sheet.row("Deployed", &level);
            report::groups::table(&mut sheet, &plans, self.all);
            report::plan::loads(&mut sheet, &plans, self.all);
            report::plan::guarantees(&mut sheet, &plans);
            sheet.finish()
        };
        let json = || report::merged([report::plan::json(&plans), json!({"security": level})]);
        console.report(text, json)?;
        Ok(Status::Done)
    }
}
