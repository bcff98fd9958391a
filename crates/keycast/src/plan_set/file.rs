//! Sets of plans as versioned JSON.

use std::borrow::Cow;

use keycast_graph::Network;
use serde::{Deserialize, Serialize};

use super::PlanSet;
use crate::{
    Error, Job, JobSet, Plan,
    blueprint::Blueprint,
    plan::{format_of, parse},
};

const FORMAT: &str = "keycast-plan-set";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored<'a> {
    format: Cow<'a, str>,
    version: u64,
    network: Cow<'a, Network>,
    plans: Vec<Entry<'a>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry<'a> {
    weight: f64,
    job: Cow<'a, Job>,
    blueprint: Cow<'a, Blueprint>,
}

impl PlanSet {
    /// The plans with their network, jobs and weights, as JSON. A set of one is written as that plan.
    #[allow(
        clippy::missing_panics_doc,
        reason = "plain data with string keys always serialises"
    )]
    pub fn to_json(&self) -> String {
        if let [plan] = self.plans() {
            return plan.to_json();
        }
        let entries = self
            .plans()
            .iter()
            .zip(self.jobs().weights())
            .map(|(plan, &weight)| Entry {
                weight,
                job: Cow::Borrowed(plan.job()),
                blueprint: Cow::Borrowed(plan.blueprint()),
            });
        let stored = Stored {
            format: Cow::Borrowed(FORMAT),
            version: VERSION,
            network: Cow::Borrowed(self.network()),
            plans: entries.collect(),
        };
        serde_json::to_string(&stored).expect("plans are plain data")
    }

    /// Whether the text says that it is a stored plan or set of plans, of any version.
    pub fn is_json_plan(text: &str) -> bool {
        Plan::is_json_plan(text)
            || format_of(text).is_ok_and(|(format, _)| format.as_deref() == Some(FORMAT))
    }

    /// Reads what [`PlanSet::to_json`] or [`Plan::to_json`] wrote, and checks every plan.
    ///
    /// # Errors
    ///
    /// Those of [`Plan::from_json`].
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let (format, version) = format_of(text)?;
        if format.as_deref() != Some(FORMAT) {
            return Plan::from_json(text).map(Self::from);
        }
        if version != Some(VERSION) {
            let found = version.map_or("no version".to_owned(), |version| {
                format!("version {version}")
            });
            return Err(Error::Format(format!(
                "it has {found}, and this release reads version {VERSION}"
            )));
        }
        let Stored { network, plans, .. } = parse(text)?;
        let jobs = JobSet::new(
            plans
                .iter()
                .map(|entry| (entry.job.clone().into_owned(), entry.weight)),
        )?;
        jobs.validate(&network)?;
        let checked = |entry: Entry<'_>| {
            Plan::from_blueprint(&network, &entry.job, entry.blueprint.into_owned())
        };
        Ok(Self::assemble(
            jobs,
            plans.into_iter().map(checked).collect::<Result<_, _>>()?,
        ))
    }
}
