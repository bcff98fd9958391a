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

    /// List the load of every link, not only of the busiest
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
        let plan = input.plan(self.cargo, console)?;
        let level = self
            .links
            .apply(input.deployment.clone(), console)
            .level(&plan)?;
        if let Some(file) = save {
            let text = format!("{}\n", plan.to_json());
            file.append(text.as_bytes()).map_err(Failure::failed)?;
        }
        if let Some(file) = picture {
            file.append(svg::draw(&plan).as_bytes())
                .map_err(Failure::failed)?;
        }
        outputs.commit()?;

        let text = || {
            let mut sheet = Sheet::default();
            report::plan::summary(&mut sheet, &plan);
            sheet.row("Deployed", &level);
            report::plan::loads(&mut sheet, &plan, self.all);
            report::plan::guarantees(&mut sheet, &plan);
            sheet.finish()
        };
        let json = || report::merged([report::plan::json(&plan), json!({"security": level})]);
        console.report(text, json)?;
        Ok(Status::Done)
    }
}
