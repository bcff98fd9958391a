//! A deployment's settings, matched to the nodes and links of a plan.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use keycast::Plan;
use keycast_graph::NodeId;

use super::{Deployment, NodeSettings};
use crate::config::{Device, host_of};
use crate::device::Endpoint;
use crate::error::Error;
use crate::level::Weakness;
use crate::proto::wire::{Channels, Protection};
use crate::{entropy, traffic};

const DEFAULT_BASE_PORT: u16 = 14_000;
const LOOPBACK: &str = "127.0.0.1";

pub(super) struct Roster<'a> {
    pub(super) plan: &'a Plan,
    pub(super) links: BTreeMap<NodeId, BTreeMap<NodeId, Channels>>,
    deployment: &'a Deployment,
    nodes: BTreeMap<NodeId, &'a NodeSettings>,
    /// For both orders of a link's ends, with the first end's device.
    overrides: BTreeMap<(NodeId, NodeId), (Protection, Option<&'a Device>)>,
}

/// Where a participant lives.
pub(super) struct Seat<'a> {
    /// Its name, made safe for paths, URLs and scripts.
    pub(super) slug: String,
    pub(super) sae_id: String,
    pub(super) link: String,
    pub(super) monitor: String,
    pub(super) api: Option<String>,
    pub(super) certificate: Option<&'a Path>,
}

fn unsuitable(reason: impl std::fmt::Display) -> Error {
    Error::Unsuitable(format!("deployment: {reason}"))
}

impl<'a> Roster<'a> {
    pub(super) fn new(deployment: &'a Deployment, plan: &'a Plan) -> Result<Self, Error> {
        let network = plan.network();
        let find = |name: &str| network.find(name).map_err(unsuitable);
        let mut nodes = BTreeMap::new();
        for (name, settings) in &deployment.nodes {
            if nodes.insert(find(name)?, settings).is_some() {
                return Err(unsuitable(format!("{name:?} has two tables")));
            }
        }
        // Pad is drawn here. Any other relative or missing path may be a device at a site.
        let makes_pad = deployment.protections().any(|kind| kind == Protection::Pad);
        let own = nodes.values().flat_map(|node| &node.entropy);
        let shared = deployment.entropy.iter();
        own.filter(|device| device.is_absolute())
            .chain(shared.filter(|device| device.is_absolute() || makes_pad))
            .filter(|device| device.exists())
            .try_for_each(|device| entropy::check(device))?;
        let mut overrides = BTreeMap::new();
        for link in &deployment.link {
            let [first, second] = &link.between;
            let (a, b) = (find(first)?, find(second)?);
            let refuse = |reason| {
                Err(unsuitable(format!(
                    "the link between {first:?} and {second:?} {reason}"
                )))
            };
            if network.links_between(a, b) + network.links_between(b, a) == 0 {
                return refuse("is not on the map");
            } else if (link.protection == Protection::Qkd) != link.devices.is_some() {
                return refuse("must have `devices` if its protection is \"qkd\", and only then");
            } else if overrides.contains_key(&(a, b)) {
                return refuse("has two tables");
            }
            for (end, ends) in [(a, b), (b, a)].into_iter().enumerate() {
                let device = link.devices.as_ref().map(|devices| &devices[end]);
                device.map(Endpoint::parse).transpose()?;
                overrides.insert(ends, (link.protection, device));
            }
        }
        Ok(Self {
            plan,
            links: traffic::links(plan),
            deployment,
            nodes,
            overrides,
        })
    }

    pub(super) fn name(&self, node: NodeId) -> &'a str {
        self.plan.network().name(node)
    }

    pub(super) fn protection(
        &self,
        node: NodeId,
        peer: NodeId,
    ) -> (Protection, Option<&'a Device>) {
        self.overrides
            .get(&(node, peer))
            .copied()
            .unwrap_or((self.deployment.links, None))
    }

    /// The device that a source reads.
    pub(super) fn entropy(&self, node: NodeId) -> Option<&'a Path> {
        let own = self
            .nodes
            .get(&node)
            .and_then(|settings| settings.entropy.as_deref());
        own.or(self.deployment.entropy.as_deref())
            .filter(|_| self.plan.job().sources().contains(&node))
    }

    /// Every part that is only computationally secure, the weakest first.
    pub(super) fn weaknesses(&self) -> Vec<Weakness<'a>> {
        let mut found = Vec::new();
        let pad_is_generated = entropy::is_generator(self.deployment.entropy.as_deref());
        for (&node, peers) in &self.links {
            for (&peer, _) in peers.range(node..) {
                let ends = [self.name(node), self.name(peer)];
                match self.protection(node, peer).0 {
                    Protection::Tls => found.push(Weakness::Tls(ends)),
                    Protection::Pad if pad_is_generated => found.push(Weakness::GeneratedPad(ends)),
                    Protection::Pad | Protection::Qkd => {}
                }
            }
        }
        let generators = self
            .plan
            .job()
            .sources()
            .iter()
            .filter(|&&source| entropy::is_generator(self.entropy(source)));
        found.extend(generators.map(|&source| Weakness::Randomness(self.name(source))));
        found.sort_unstable();
        found
    }

    /// Gives every participant its names and addresses.
    pub(super) fn seats(&self) -> Result<BTreeMap<NodeId, Seat<'a>>, Error> {
        let base = self.deployment.base_port.unwrap_or(DEFAULT_BASE_PORT);
        let named = self
            .nodes
            .values()
            .flat_map(|node| [&node.link, &node.monitor, &node.api]);
        let named: BTreeSet<u16> = named
            .flatten()
            .filter_map(|address| address.rsplit(':').next()?.parse().ok())
            .collect();
        let mut ports = (base..=u16::MAX).filter(|port| base > 0 && !named.contains(port));
        let (mut seats, mut slugs, mut sae_ids) =
            (BTreeMap::new(), BTreeSet::new(), BTreeSet::new());
        for &node in self.links.keys() {
            let settings = self.nodes.get(&node).copied();
            let given = |field: fn(&NodeSettings) -> &Option<String>| {
                settings.and_then(|settings| field(settings).as_deref())
            };
            let mut address = |given: Option<&str>, host: &str| {
                let port = ports.next().ok_or_else(|| {
                    unsuitable(format!(
                        "the nodes' ports do not fit between {base} and 65535"
                    ))
                })?;
                let host = if host.parse::<std::net::Ipv6Addr>().is_ok() {
                    format!("[{host}]")
                } else {
                    host.to_owned()
                };
                let address = given.map_or(format!("{host}:{port}"), str::to_owned);
                host_of(&address).ok_or_else(|| {
                    unsuitable(format!(
                        "{address:?}, at {:?}, is not like host:port",
                        self.name(node)
                    ))
                })?;
                Ok::<_, Error>(address)
            };
            let host = given(|settings| &settings.host).unwrap_or(LOOPBACK);
            let is_terminal = self
                .plan
                .job()
                .groups()
                .iter()
                .any(|group| group.members().contains(&node));
            let slug = slug(self.name(node), &mut slugs);
            let seat = Seat {
                sae_id: given(|settings| &settings.sae_id)
                    .unwrap_or(&slug)
                    .to_owned(),
                slug,
                link: address(given(|settings| &settings.link), host)?,
                monitor: address(given(|settings| &settings.monitor), LOOPBACK)?,
                api: is_terminal
                    .then(|| address(given(|settings| &settings.api), host))
                    .transpose()?,
                certificate: settings.and_then(|settings| settings.certificate.as_deref()),
            };
            if is_terminal
                && (seat.sae_id.trim().is_empty() || !sae_ids.insert(seat.sae_id.clone()))
            {
                return Err(unsuitable(format!(
                    "the SAE ID {:?} is blank or taken twice",
                    seat.sae_id
                )));
            }
            seats.insert(node, seat);
        }
        Ok(seats)
    }
}

/// ASCII letters, digits, `_` and inner `-`; unlike any in `taken`, even where case is ignored.
fn slug(name: &str, taken: &mut BTreeSet<String>) -> String {
    let keep = |(place, letter): (usize, char)| {
        if letter.is_ascii_alphanumeric() || (letter == '-' && place > 0) {
            letter
        } else {
            '_'
        }
    };
    let stem: String = name.chars().take(48).enumerate().map(keep).collect();
    let mut slug = stem.clone();
    for suffix in 2.. {
        if taken.insert(slug.to_ascii_lowercase()) {
            break;
        }
        slug = format!("{stem}-{suffix}");
    }
    slug
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slugs_are_safe_and_distinct() {
        let mut taken = BTreeSet::new();
        let slugs = ["../x", "Köln", "K ln", "k_ln", "-rf", "$(id)", "a-b"]
            .map(|name| slug(name, &mut taken));
        assert_eq!(
            slugs,
            ["___x", "K_ln", "K_ln-2", "k_ln-3", "_rf", "__id_", "a-b"]
        );
    }
}
