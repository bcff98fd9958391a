//! A job as files and flags give it, by names that are still to be looked up.

use keycast::{DecoderChoice, Job, JobBuilder, Keys, Liars, Plan, Scheme, Threat};
use keycast_graph::{Network, NodeId};

use super::{Cargo, Thresholds, purpose::Kind};
use crate::failure::{Failure, Result};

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

    pub(super) fn find(&self, network: &Network) -> Result<NodeId> {
        let found = network.find(&self.text);
        found.map_err(|cause| Failure::bad_input(cause).at(&self.place))
    }
}

/// The sites of which each two are a group.
#[derive(Debug)]
pub(super) enum Pairs {
    All,
    Among(Vec<Name>),
}

/// Names are looked up last, so that a flag can replace one that the map does not have.
#[derive(Debug, Default)]
pub(super) struct Settings {
    pub(super) sources: Vec<Name>,
    pub(super) groups: Vec<(String, Vec<Name>)>,
    pub(super) pairs: Option<Pairs>,
    pub(super) weights: Vec<(String, f64)>,
    pub(super) threat: Threat,
    pub(super) liars: Liars,
    pub(super) trusted: Vec<Name>,
    pub(super) trusts_cut_nodes: bool,
    pub(super) avoided: Vec<Name>,
    pub(super) keys: Keys,
    pub(super) scheme: Scheme,
    pub(super) decoder: DecoderChoice,
    pub(super) cargo: Cargo,
    pub(super) key_bytes: Option<u64>,
    pub(super) length_is_flag: bool,
}

fn saved_names(network: &Network, nodes: &[NodeId]) -> Vec<Name> {
    let name = |&node| Name::new(network.name(node), "the saved plan");
    nodes.iter().map(name).collect()
}

impl Settings {
    /// The settings that give this plan's job again.
    pub(super) fn of(plan: &Plan) -> Self {
        let job = plan.job();
        let names = |nodes: &[NodeId]| saved_names(plan.network(), nodes);
        let groups = job.groups().iter();
        Self {
            sources: names(job.sources()),
            groups: groups
                .map(|group| (group.name().to_owned(), names(group.members())))
                .collect(),
            threat: job.threat(),
            liars: job.liars(),
            trusted: names(job.trusted()),
            avoided: names(job.avoided()),
            keys: job.keys(),
            scheme: job.scheme(),
            decoder: job.decoder(),
            cargo: Cargo::of(job.purpose()),
            key_bytes: Some(job.key_bytes()),
            ..Self::default()
        }
    }

    /// What saved plans have in common, for other groups than theirs.
    pub(super) fn shared_by(plans: &[Plan]) -> Self {
        let (first, network) = (plans[0].job(), plans[0].network());
        let jobs = || plans.iter().map(Plan::job);
        let mut trusted = first.trusted().to_vec();
        trusted.retain(|node| jobs().all(|job| job.trusted().contains(node)));
        let mut settings = Self::of(&plans[0]);
        settings.trusted = saved_names(network, &trusted);
        if jobs().any(|job| job.sources() != first.sources()) {
            settings.sources.clear();
        }
        if jobs().any(|job| job.liars() != first.liars()) {
            settings.liars = Liars::Best;
        }
        settings
    }

    pub(super) fn builder<'a>(&self, network: &'a Network, cargo: Cargo) -> Result<JobBuilder<'a>> {
        let exact = |names: &[Name]| -> Result<Vec<&str>> {
            let exact = |name: &Name| Ok(network.name(name.find(network)?));
            names.iter().map(exact).collect()
        };
        let mut builder = Job::builder(network)
            .threat(self.threat)
            .liars(self.liars)
            .keys(self.keys)
            .scheme(self.scheme)
            .decoder(self.decoder);
        let avoided = exact(&self.avoided)?;
        builder = exact(&self.sources)?
            .into_iter()
            .fold(builder, JobBuilder::source);
        builder = exact(&self.trusted)?
            .into_iter()
            .fold(builder, JobBuilder::trust);
        builder = avoided.iter().fold(builder, JobBuilder::avoid);
        if self.trusts_cut_nodes {
            builder = builder.trust_cut_nodes();
        }
        for (name, members) in &self.groups {
            builder = builder.group(name, exact(members)?);
        }
        match &self.pairs {
            Some(Pairs::Among(sites)) => builder = builder.pairs(exact(sites)?),
            Some(Pairs::All) => {
                let sites = network.nodes().map(|node| network.name(node));
                builder = builder.pairs(sites.filter(|site| !avoided.contains(site)));
            }
            None => {}
        }
        for (group, weight) in &self.weights {
            builder = builder.weight(group, *weight);
        }

        let cargo = cargo.or(self.cargo);
        let Thresholds { threshold, privacy } = cargo.thresholds;
        let bytes = cargo.bytes.or(self.key_bytes).unwrap_or(DEFAULT_BYTES);
        match cargo.purpose.unwrap_or_default() {
            Kind::Shares => Ok(builder.shares(bytes, threshold, privacy)),
            _ if threshold.or(privacy).is_some() => {
                let message = "--threshold and --privacy apply only to shares";
                Err(Failure::bad_input(message).hint("add --purpose shares"))
            }
            Kind::Message => Ok(builder.message(bytes)),
            Kind::Key => Ok(builder.key_bytes(bytes)),
        }
    }
}
