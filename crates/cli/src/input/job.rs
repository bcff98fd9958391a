//! From settings to jobs and their plans.

use std::collections::BTreeSet;

use keycast::{Error, JobError, JobSet, Plan, PlanSet, Purpose};
use keycast_graph::NodeId;

use super::{Cargo, Input};
use crate::{
    console::Console,
    failure::{Failure, Result},
    report,
};

fn malformed(error: JobError) -> Failure {
    let failure = Failure::bad_input(&error);
    match error {
        JobError::NoSource => failure.hint("add --source NODE"),
        JobError::NoGroup => failure.hint("add --group NAME=a,b,c or --pairs all"),
        _ => failure,
    }
}

impl Input {
    pub(crate) fn first_source(&self) -> Result<Option<NodeId>> {
        let first = self.settings.sources.first();
        first.map(|name| name.find(&self.network)).transpose()
    }

    /// The saved plans, if they are for these very jobs, and else new ones.
    pub(crate) fn plans(&self, cargo: Cargo, console: &Console) -> Result<PlanSet> {
        let set = self.saved_or_new(&self.jobs(cargo)?, console)?;
        let warnings: BTreeSet<String> = set.plans().iter().flat_map(Plan::warnings).collect();
        warnings.iter().for_each(|warning| console.warn(warning));
        Ok(set)
    }

    fn saved_or_new(&self, jobs: &JobSet, console: &Console) -> Result<PlanSet> {
        let (settings, job) = (&self.settings, &jobs.jobs()[0]);
        let threat = job.threat();
        if threat.readers() == 0 && threat.writers() == 0 && threat.observed_sources == 0 {
            let harm = match job.purpose() {
                Purpose::Shares { .. } => "alter",
                _ => "read or alter",
            };
            console.warn(format!(
                "the budget is all zero, so any relay can {harm} what it carries; set --observe, \
                 --jam or --control"
            ));
        }
        if settings.length_is_flag && settings.key_bytes != Some(job.key_bytes()) {
            console.warn("--key-bytes is ignored: a message or secret has its own length");
        }
        if !settings.sources.is_empty() && settings.groups.is_empty() {
            console
                .warn("the source takes no part, since each pair's key is dealt by one of the two");
        }
        match &self.saved {
            Some(set) if set.jobs() == jobs => return Ok(set.clone()),
            Some(_) => console.warn(
                "the saved plan is for another job or length, so a new one is made on its map",
            ),
            None => {}
        }
        PlanSet::new(&self.network, jobs).map_err(|error| match error {
            Error::Infeasible(shortfall) => report::refusal(&self.network, jobs, &shortfall),
            other => other.into(),
        })
    }

    fn jobs(&self, cargo: Cargo) -> Result<JobSet> {
        if self.saved_jobs.is_empty() {
            return self
                .settings
                .builder(&self.network, cargo)?
                .build_set()
                .map_err(malformed);
        }
        let jobs = self.saved_jobs.iter().map(|(settings, weight)| {
            Ok((
                settings
                    .builder(&self.network, cargo)?
                    .build()
                    .map_err(malformed)?,
                *weight,
            ))
        });
        JobSet::new(jobs.collect::<Result<Vec<_>>>()?).map_err(malformed)
    }
}
