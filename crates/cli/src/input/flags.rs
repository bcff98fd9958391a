//! The JOB flags.

use std::str::FromStr;

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use keycast::{DecoderChoice, Jamming, JobError, Keys, Liars, Scheme, Timing};
use keycast_graph::Network;

use super::{
    members,
    settings::{Name, Pairs, Settings},
};
use crate::failure::{Failure, Result};

/// Each overrides what INPUT says.
#[derive(Debug, Args)]
#[command(next_help_heading = "Job")]
pub(super) struct JobFlags {
    /// A node that draws the randomness; repeatable. A node is named by its label, or as id:7
    /// [default: a member of each group]
    #[arg(long, value_name = "NODE")]
    source: Vec<String>,

    /// Terminals that are to have the same key; repeatable
    #[arg(long, value_name = "NAME=a,b,c")]
    group: Vec<String>,

    /// A group for each two of these sites, or of all. One of the two deals its key
    #[arg(long, value_name = "a,b,c|all")]
    pairs: Option<String>,

    /// How many nodes the adversary only reads [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    observe: Option<usize>,

    /// At how many nodes it only writes [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    jam: Option<usize>,

    /// At how many nodes it reads and writes [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    control: Option<usize>,

    /// How many of the sources it reads as well [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    observed_sources: Option<usize>,

    /// Whether keys arrive despite liars; or a liar can stop a key but not change or learn it, which
    /// takes fewer paths; or the stronger of the two for each group [default: survive]
    #[arg(long, value_name = "KIND", ignore_case = true,
          value_parser = one_of::<Liars>(&["survive", "detect", "best"]))]
    liars: Option<Liars>,

    /// A node at which the adversary never is; repeatable. It may learn the keys that pass it
    #[arg(long, value_name = "NODE")]
    trust: Vec<String>,

    /// Let each group also trust the single nodes that all its paths must pass
    #[arg(long)]
    trust_cut_nodes: bool,

    /// Plan as if this node were not on the map; repeatable
    #[arg(long, value_name = "NODE")]
    avoid: Vec<String>,

    /// Whether a jammer can only add errors, or can replace what it sends [default: overwrite]
    #[arg(long, value_name = "MODEL", ignore_case = true,
          value_parser = one_of::<Jamming>(&["additive", "overwrite"]))]
    jamming: Option<Jamming>,

    /// Whether a liar can wait for what is observed downstream of it [default: rushing]
    #[arg(long, value_name = "MODEL", ignore_case = true,
          value_parser = one_of::<Timing>(&["ordered", "rushing"]))]
    timing: Option<Timing>,

    /// Whether the groups' keys may come from one matrix, which is cheaper [default: independent]
    #[arg(long, value_name = "KIND", ignore_case = true,
          value_parser = one_of::<Keys>(&["independent", "threshold"]))]
    keys: Option<Keys>,

    /// How to plan [default: auto]
    #[arg(long, value_name = "NAME", ignore_case = true,
          value_parser = one_of::<Scheme>(&["auto", "full", "partial", "paths", "routed"]))]
    scheme: Option<Scheme>,

    /// Whether holders may use hashes, or only error correction, which needs more paths but also
    /// protects a terminal that is itself observed [default: auto]
    #[arg(long, value_name = "KIND", ignore_case = true,
          value_parser = one_of::<DecoderChoice>(&["auto", "correction"]))]
    decoder: Option<DecoderChoice>,

    /// The length of each key, such as 32 or 1MiB [default: 32]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = keycast_node::parse_size)]
    key_bytes: Option<u64>,
}

/// Listing the words lets help and completions show them.
fn one_of<T>(words: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = JobError> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(words).try_map(|word| word.parse::<T>())
}

impl JobFlags {
    pub(super) fn names_groups(&self) -> bool {
        !self.group.is_empty() || self.pairs.is_some()
    }

    pub(super) fn apply(&self, settings: &mut Settings, network: &Network) -> Result<()> {
        for (nodes, given, flag) in [
            (&mut settings.sources, &self.source, "--source"),
            (&mut settings.trusted, &self.trust, "--trust"),
            (&mut settings.avoided, &self.avoid, "--avoid"),
        ] {
            if !given.is_empty() {
                *nodes = given.iter().map(|name| Name::new(name, flag)).collect();
            }
        }
        if self.names_groups() {
            let groups = self.group.iter().map(|text| group(text, network));
            settings.groups = groups.collect::<Result<_>>()?;
            settings.pairs = self
                .pairs
                .as_deref()
                .map(|list| pairs(list, network))
                .transpose()?;
            settings.weights.clear();
        }
        settings.liars = self.liars.unwrap_or(settings.liars);
        settings.trusts_cut_nodes |= self.trust_cut_nodes;
        let threat = &mut settings.threat;
        threat.observe = self.observe.unwrap_or(threat.observe);
        threat.jam = self.jam.unwrap_or(threat.jam);
        threat.control = self.control.unwrap_or(threat.control);
        threat.observed_sources = self.observed_sources.unwrap_or(threat.observed_sources);
        threat.jamming = self.jamming.unwrap_or(threat.jamming);
        threat.timing = self.timing.unwrap_or(threat.timing);
        settings.keys = self.keys.unwrap_or(settings.keys);
        settings.scheme = self.scheme.unwrap_or(settings.scheme);
        settings.decoder = self.decoder.unwrap_or(settings.decoder);
        settings.key_bytes = self.key_bytes.or(settings.key_bytes);
        settings.length_is_flag = self.key_bytes.is_some();
        Ok(())
    }
}

fn group(text: &str, network: &Network) -> Result<(String, Vec<Name>)> {
    let (name, list) = text.split_once('=').ok_or_else(|| {
        Failure::bad_input(format!("--group {text:?} has no name"))
            .hint("write it as --group NAME=a,b,c")
    })?;
    let place = format!("--group {:?}", name.trim());
    let members =
        members::split(list, network).map_err(|cause| Failure::bad_input(cause).at(&place))?;
    let members = members.iter().map(|member| Name::new(member, &place));
    Ok((name.trim().to_owned(), members.collect()))
}

fn pairs(list: &str, network: &Network) -> Result<Pairs> {
    if list.trim().eq_ignore_ascii_case("all") {
        return Ok(Pairs::All);
    }
    let sites =
        members::split(list, network).map_err(|cause| Failure::bad_input(cause).at("--pairs"))?;
    Ok(Pairs::Among(
        sites
            .iter()
            .map(|site| Name::new(site, "--pairs"))
            .collect(),
    ))
}
