//! Scenarios: a map, named or listed, and a job, in TOML.

mod map;
mod source;
mod values;

use std::{collections::BTreeMap, path::Path};

use keycast::{DecoderChoice, Jamming, Keys, Liars, Scheme, Threat, Timing};
use keycast_node::Deployment;
use serde::Deserialize;
use toml::Spanned;

use self::{
    map::MapEntry,
    source::Source,
    values::{Count, Length, Members, NodeName, Nodes, Weight, Word},
};
use super::{
    Cargo, Input, Thresholds,
    map::{MapOptions, decode},
    purpose::Kind,
    settings::{Name, Pairs, Settings},
};
use crate::{
    console::Console,
    failure::{Failure, Result},
};

const VERSION: usize = 1;
/// Parsing takes many times a file's size in memory. A larger map belongs in a file of its own.
const MAX_BYTES: usize = 16 << 20;

/// Read on its own first, so that a later version is reported as such and not by its new keys.
#[derive(Deserialize)]
struct Header {
    version: Option<Spanned<Count>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Scenario {
    #[serde(rename = "version")]
    _version: Option<Count>,
    map: Option<Spanned<MapEntry>>,
    #[serde(alias = "sources")]
    source: Option<Spanned<Nodes>>,
    #[serde(default)]
    groups: BTreeMap<Spanned<String>, Members>,
    pairs: Option<Spanned<Nodes>>,
    #[serde(default)]
    weights: BTreeMap<String, Weight>,
    #[serde(default)]
    liars: Word<Liars>,
    trust: Option<Spanned<Nodes>>,
    #[serde(default)]
    trust_cut_nodes: bool,
    avoid: Option<Spanned<Nodes>>,
    #[serde(default)]
    observe: Count,
    #[serde(default)]
    jam: Count,
    #[serde(default)]
    control: Count,
    #[serde(default)]
    observed_sources: Count,
    #[serde(default)]
    jamming: Word<Jamming>,
    #[serde(default)]
    timing: Word<Timing>,
    #[serde(default)]
    keys: Word<Keys>,
    #[serde(default)]
    scheme: Word<Scheme>,
    #[serde(default)]
    decoder: Word<DecoderChoice>,
    purpose: Option<Word<Kind>>,
    threshold: Option<Count>,
    privacy: Option<Count>,
    key_bytes: Option<Length>,
    #[serde(default)]
    deployment: Deployment,
}

/// Whether a file with no telling extension, such as a pipe, is a scenario.
pub(super) fn is_one(text: &str) -> bool {
    text.len() <= MAX_BYTES
        && toml::from_str::<toml::Table>(text).is_ok_and(|table| table.contains_key("map"))
}

pub(super) fn load(
    path: &Path,
    bytes: &[u8],
    options: &MapOptions,
    console: &Console,
) -> Result<Input> {
    if bytes.len() > MAX_BYTES {
        let message = format!("a scenario has at most {} MiB", MAX_BYTES >> 20);
        return Err(Failure::bad_input(message)
            .at(path.display())
            .hint("keep a large map in a file of its own"));
    }
    // The flag is usually meant for the map, and must not garble a scenario that is good UTF-8.
    let encoding = options.encoding.filter(|_| str::from_utf8(bytes).is_err());
    let source = Source::new(path, &decode(path, bytes, encoding, console)?);
    let version = source.parse::<Header>()?.version;
    if let Some(version) = version.filter(|version| version.get_ref().0 != VERSION) {
        let message = format!(
            "the scenario has version {}, and this release reads version {VERSION}",
            version.get_ref().0
        );
        return Err(source.fault(&version, message));
    }
    let scenario: Scenario = source.parse()?;
    let map = scenario.map.as_ref().ok_or_else(|| {
        Failure::bad_input("the scenario has no map")
            .at(path.display())
            .hint("name one with map = \"FILE\", or see `keycast example`")
    })?;
    Ok(Input {
        network: map::network(map, &source, options, console)?,
        settings: scenario.settings(&source),
        deployment: scenario
            .deployment
            .relative_to(path.parent().unwrap_or(path)),
        saved: None,
        saved_jobs: Vec::new(),
    })
}

impl Scenario {
    fn settings(&self, source: &Source) -> Settings {
        let names = |nodes: &Option<Spanned<Nodes>>| -> Vec<Name> {
            let placed = nodes.iter().flat_map(|nodes| {
                let place = source.place(nodes);
                nodes
                    .get_ref()
                    .0
                    .iter()
                    .map(move |name| Name::new(&name.0, &place))
            });
            placed.collect()
        };
        let pairs = self
            .pairs
            .as_ref()
            .map(|sites| match &sites.get_ref().0[..] {
                [word] if word.0.eq_ignore_ascii_case("all") => Pairs::All,
                _ => Pairs::Among(names(&self.pairs)),
            });
        let member = |name: &Spanned<NodeName>| Name::new(&name.get_ref().0, &source.place(name));
        let mut groups: Vec<_> = self.groups.iter().collect();
        groups.sort_by_key(|(name, _)| name.span().start);
        let groups = groups.into_iter().map(|(name, members)| {
            let members = members.0.iter().map(member).collect();
            (name.get_ref().clone(), members)
        });
        Settings {
            sources: names(&self.source),
            pairs,
            weights: self
                .weights
                .iter()
                .map(|(group, weight)| (group.clone(), weight.0))
                .collect(),
            liars: self.liars.0,
            trusted: names(&self.trust),
            trusts_cut_nodes: self.trust_cut_nodes,
            avoided: names(&self.avoid),
            groups: groups.collect(),
            threat: Threat::new()
                .with_observe(self.observe.0)
                .with_jam(self.jam.0)
                .with_control(self.control.0)
                .with_observed_sources(self.observed_sources.0)
                .with_jamming(self.jamming.0)
                .with_timing(self.timing.0),
            keys: self.keys.0,
            scheme: self.scheme.0,
            decoder: self.decoder.0,
            cargo: Cargo {
                purpose: self.purpose.map(|word| word.0),
                thresholds: Thresholds {
                    threshold: self.threshold.as_ref().map(|count| count.0),
                    privacy: self.privacy.as_ref().map(|count| count.0),
                },
                bytes: None,
            },
            key_bytes: self.key_bytes.as_ref().map(|length| length.0),
            length_is_flag: false,
        }
    }
}
