//! A job as files and flags give it, and its plan.

use keycast::{DecoderChoice, Error, Job, JobError, Keys, Plan, Purpose, Scheme, Threat};
use keycast_graph::{Network, NodeId};

use super::{Cargo, Input, Thresholds, purpose::Kind};
use crate::{
    console::Console,
    failure::{Failure, Result},
    report,
};

const DEFAULT_BYTES: u64 = 32;

/// A node's name, and the flag or line that gave it.
#[derive(Debug)]
pub(super) struct Name {
    text: String,
    place: String,
}

impl Name {
    pub(super) fn new(text: &str, place: &str) -> Self {
        Self {
            text: text.to_owned(),
            place: place.to_owned(),
        }
    }

    fn find(&self, network: &Network) -> Result<NodeId> {
        let found = network.find(&self.text);
        found.map_err(|cause| Failure::bad_input(cause).at(&self.place))
    }
}

/// Names are looked up last, so that a flag can replace one that the map does not have.
#[derive(Debug, Default)]
pub(super) struct Settings {
    pub(super) sources: Vec<Name>,
    pub(super) groups: Vec<(String, Vec<Name>)>,
    pub(super) threat: Threat,
    pub(super) keys: Keys,
    pub(super) scheme: Scheme,
    pub(super) decoder: DecoderChoice,
    pub(super) cargo: Cargo,
    pub(super) key_bytes: Option<u64>,
    pub(super) length_is_flag: bool,
}

impl Settings {
    pub(super) fn of(plan: &Plan) -> Self {
        let job = plan.job();
        let names = |nodes: &[NodeId]| {
            let name = |&node| Name::new(plan.network().name(node), "the saved plan");
            nodes.iter().map(name).collect()
        };
        let groups = job.groups().iter();
        Self {
            sources: names(job.sources()),
            groups: groups
                .map(|group| (group.name().to_owned(), names(group.members())))
                .collect(),
            threat: job.threat(),
            keys: job.keys(),
            scheme: job.scheme(),
            decoder: job.decoder(),
            cargo: Cargo::of(job.purpose()),
            key_bytes: Some(job.key_bytes()),
            length_is_flag: false,
        }
    }
}

impl Input {
    pub(crate) fn first_source(&self) -> Result<Option<NodeId>> {
        let first = self.settings.sources.first();
        first.map(|name| name.find(&self.network)).transpose()
    }

    /// The saved plan, if that is for this very job, and else a new one.
    pub(crate) fn plan(&self, cargo: Cargo, console: &Console) -> Result<Plan> {
        let plan = self.saved_or_new(self.job(cargo)?, console)?;
        plan.warnings()
            .iter()
            .for_each(|warning| console.warn(warning));
        Ok(plan)
    }

    fn saved_or_new(&self, job: Job, console: &Console) -> Result<Plan> {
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
        let length = self.settings.key_bytes;
        if self.settings.length_is_flag && length != Some(job.key_bytes()) {
            console.warn("--key-bytes is ignored: a message or secret has its own length");
        }
        match &self.saved {
            Some(plan) if *plan.job() == job => return Ok(plan.clone()),
            Some(_) => console.warn(
                "the saved plan is for another job or length, so a new one is made on its map",
            ),
            None => {}
        }
        Plan::new(&self.network, &job).map_err(|error| match error {
            Error::Infeasible(shortfall) => report::refusal(&self.network, &job, &shortfall),
            other => other.into(),
        })
    }

    fn job(&self, cargo: Cargo) -> Result<Job> {
        let (network, settings) = (&self.network, &self.settings);
        let exact = |names: &[Name]| -> Result<Vec<&str>> {
            let exact = |name: &Name| Ok(network.name(name.find(network)?));
            names.iter().map(exact).collect()
        };
        let mut builder = Job::builder(network)
            .threat(settings.threat)
            .keys(settings.keys)
            .scheme(settings.scheme)
            .decoder(settings.decoder);
        for source in exact(&settings.sources)? {
            builder = builder.source(source);
        }
        for (name, members) in &settings.groups {
            builder = builder.group(name, exact(members)?);
        }
        let cargo = cargo.or(settings.cargo);
        let Thresholds { threshold, privacy } = cargo.thresholds;
        let bytes = cargo.bytes.or(settings.key_bytes).unwrap_or(DEFAULT_BYTES);
        let builder = match cargo.purpose.unwrap_or_default() {
            Kind::Shares => builder.shares(bytes, threshold, privacy),
            _ if threshold.or(privacy).is_some() => {
                let message = "--threshold and --privacy apply only to shares";
                return Err(Failure::bad_input(message).hint("add --purpose shares"));
            }
            Kind::Message => builder.message(bytes),
            Kind::Key => builder.key_bytes(bytes),
        };
        builder.build().map_err(|error| {
            let failure = Failure::bad_input(&error);
            match error {
                JobError::NoSource => failure.hint("add --source NODE"),
                JobError::NoGroup => failure.hint("add --group NAME=a,b,c"),
                _ => failure,
            }
        })
    }
}
