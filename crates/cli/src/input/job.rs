//! A job as files and flags give it, and its plan.

use keycast::{Error, Job, JobError, Keys, Plan, Purpose, Scheme, Threat};
use keycast_graph::{Network, NodeId};

use super::Input;
use crate::{
    console::Console,
    failure::{Failure, Result},
    report,
};

/// What a command wants delivered.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cargo {
    Key,
    Message {
        bytes: u64,
    },
    Shares {
        bytes: u64,
        threshold: Option<usize>,
        privacy: Option<usize>,
    },
    /// Whatever a saved plan delivers, and else keys.
    AsSaved,
}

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
        let job = self.job(cargo)?;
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
            .scheme(settings.scheme);
        for source in exact(&settings.sources)? {
            builder = builder.source(source);
        }
        for (name, members) in &settings.groups {
            builder = builder.group(name, exact(members)?);
        }
        let builder = match (self.completed(cargo), settings.key_bytes) {
            (Cargo::Key | Cargo::AsSaved, None) => builder,
            (Cargo::Key | Cargo::AsSaved, Some(bytes)) => builder.key_bytes(bytes),
            (Cargo::Message { bytes }, _) => builder.message(bytes),
            (
                Cargo::Shares {
                    bytes,
                    threshold,
                    privacy,
                },
                _,
            ) => builder.shares(bytes, threshold, privacy),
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

    /// Takes from a saved plan what the command leaves open.
    fn completed(&self, cargo: Cargo) -> Cargo {
        let saved = self.saved.as_ref().map(|plan| plan.job().purpose());
        let bytes = match cargo {
            Cargo::AsSaved => self.settings.key_bytes.unwrap_or_default(),
            Cargo::Shares {
                bytes,
                threshold: None,
                privacy: None,
            } => bytes,
            _ => return cargo,
        };
        match (cargo, saved) {
            (
                _,
                Some(Purpose::Shares {
                    threshold, privacy, ..
                }),
            ) => Cargo::Shares {
                bytes,
                threshold: Some(threshold),
                privacy: Some(privacy),
            },
            (Cargo::AsSaved, Some(Purpose::Message)) => Cargo::Message { bytes },
            _ => cargo,
        }
    }
}
