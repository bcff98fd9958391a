//! `keycast audit`.

use std::{fmt::Display, num::NonZeroUsize, str::FromStr};

use clap::Args;
use keycast::Threat;
use keycast_adversary::{Error, Stage};

use crate::{
    console::{Console, Progress},
    delivery::cores,
    failure::{Failure, Result, Status},
    input::{Cargo, JobArgs},
    report,
};

const EXAMPLES: &str = "\
Examples:
  keycast audit backbone.toml
  keycast audit backbone.toml --against control=2";

/// Compute exactly what leaks, and run every attack, over the placements within the budget
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Audit {
    /// Audit the same plan against another budget, such as observe=1,control=2. The settings are
    /// observe, jam, control, observed-sources, jamming and timing
    #[arg(long, value_name = "SETTING=VALUE", value_delimiter = ',')]
    against: Vec<String>,

    /// Examine a random sample of this size if there are more placements [default: 100000, and
    /// fewer for large plans]
    #[arg(long, value_name = "N")]
    max_placements: Option<NonZeroUsize>,

    /// The seed of the hash points, the sample and the attacks
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    cargo: Cargo,

    #[command(flatten)]
    job: JobArgs,
}

impl Audit {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let plans = self.job.load(console)?.plans(self.cargo, console)?;
        let mut threat = plans.plans()[0].job().planning_threat();
        for change in &self.against {
            amend(&mut threat, change).map_err(|failure| failure.at("--against"))?;
        }

        let bar = Progress::steps();
        let count = plans.plans().len();
        let found = plans.plans().iter().zip(0..).map(|(plan, done)| {
            let bar = &bar;
            let mut audit = keycast_adversary::Audit::new(plan)
                .threat(threat)
                .seed(self.seed)
                .threads(cores())
                .progress(move |progress| match count {
                    1 => {
                        bar.label(stage_name(progress.stage));
                        bar.set(progress.done as u64, progress.total as u64);
                    }
                    _ => {
                        bar.label("plans");
                        bar.set(done, count as u64);
                    }
                });
            if let Some(most) = self.max_placements {
                audit = audit.max_placements(most.get());
            }
            audit.run()
        });
        let found = found.collect::<std::result::Result<Vec<_>, _>>();
        drop(bar);
        let found = found.map_err(|error| match error {
            Error::TooLong { .. } => Failure::bad_input(error),
            _ => Failure::failed(error),
        })?;

        let audited = report::audit::Audited {
            plans: &plans,
            threat,
            reports: &found,
        };
        console.report(|| audited.text(), || audited.json())?;
        Ok(Status::from_ok(audited.is_ok()))
    }
}

fn amend(threat: &mut Threat, change: &str) -> Result<()> {
    fn set<T: FromStr<Err: Display>>(slot: &mut T, value: &str) -> Result<()> {
        *slot = value.trim().parse().map_err(Failure::bad_input)?;
        Ok(())
    }
    let changed = match change.split_once('=').map(|(key, to)| (key.trim(), to)) {
        Some(("observe", value)) => set(&mut threat.observe, value),
        Some(("jam", value)) => set(&mut threat.jam, value),
        Some(("control", value)) => set(&mut threat.control, value),
        Some(("observed-sources", value)) => set(&mut threat.observed_sources, value),
        Some(("jamming", value)) => set(&mut threat.jamming, value),
        Some(("timing", value)) => set(&mut threat.timing, value),
        _ => Err(Failure::bad_input(
            "expected observe, jam, control, observed-sources, jamming or timing, then =VALUE",
        )),
    };
    changed.map_err(|failure| failure.at(format!("{change:?}")))
}

fn stage_name(stage: Stage) -> &'static str {
    match stage {
        Stage::Tracing => "tracing",
        Stage::Probing => "probing",
        Stage::Ranks => "leakage",
        Stage::Attacks => "attacks",
        Stage::Guesses => "guesses",
        _ => "auditing",
    }
}
