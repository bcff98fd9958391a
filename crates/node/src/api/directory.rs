//! Who is who: the applications that this node's own application shares a group with.

use std::collections::BTreeMap;

use super::request::{Problem, bad, unauthorized};
use crate::store::{Audience, Layout};

/// One of this node's groups.
#[derive(Debug)]
pub(crate) struct Group {
    /// Its index in the job.
    pub(crate) index: usize,
    pub(crate) name: String,
    pub(crate) members: Vec<String>,
    pub(crate) layout: Layout,
}

#[derive(Debug)]
pub(crate) struct Directory {
    pub(super) own_node: String,
    pub(super) own_sae: String,
    /// Smallest first, so that a key is known to as few nodes as possible.
    pub(crate) groups: Vec<Group>,
    /// Node names by SAE ID.
    nodes: BTreeMap<String, String>,
}

impl Directory {
    /// `sae_ids` is by node name. A member that it leaves out goes by its name.
    pub(crate) fn new(
        own_node: &str,
        mut groups: Vec<Group>,
        sae_ids: &BTreeMap<String, String>,
    ) -> Result<Self, String> {
        groups.sort_by_key(|group| group.members.len());
        let sae_of = |node: &str| sae_ids.get(node).map_or(node, String::as_str).to_owned();
        let mut nodes = BTreeMap::new();
        for node in sae_ids
            .keys()
            .chain(groups.iter().flat_map(|group| &group.members))
        {
            if nodes
                .insert(sae_of(node), node.clone())
                .is_some_and(|other| other != *node)
            {
                return Err(format!("two nodes have the SAE ID {:?}", sae_of(node)));
            }
        }
        Ok(Self {
            own_node: own_node.to_owned(),
            own_sae: sae_of(own_node),
            groups,
            nodes,
        })
    }

    /// The node of another application.
    pub(super) fn node(&self, sae: &str) -> Result<&str, Problem> {
        if sae == self.own_sae {
            return Err(bad("master and slave shall differ"));
        }
        self.nodes
            .get(sae)
            .map(String::as_str)
            .ok_or_else(|| bad(format!("no application has the SAE ID {sae:?}")))
    }

    /// The groups shared with an application, each with that application's place in it.
    pub(super) fn shared(&self, sae: &str) -> Result<Vec<(&Group, usize)>, Problem> {
        let node = self.node(sae)?;
        let shared: Vec<_> = self
            .groups
            .iter()
            .filter_map(|group| Some((group, group.place(node)?)))
            .collect();
        if shared.is_empty() {
            Err(unauthorized(format!(
                "{sae:?} shares no group with this application"
            )))
        } else {
            Ok(shared)
        }
    }

    /// The smallest group that has all these slaves, and how a key ID names them.
    pub(super) fn audience(&self, slaves: &[&str]) -> Result<(&Group, Audience), Problem> {
        let mut nodes = slaves
            .iter()
            .map(|sae| self.node(sae))
            .collect::<Result<Vec<_>, _>>()?;
        nodes.sort_unstable();
        if nodes.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(bad("a slave is named twice"));
        }
        let (group, places) = self
            .groups
            .iter()
            .find_map(|group| {
                Some((
                    group,
                    nodes
                        .iter()
                        .map(|node| group.place(node))
                        .collect::<Option<Vec<_>>>()?,
                ))
            })
            .ok_or_else(|| unauthorized("no group holds this application and every slave named"))?;
        let audience = Audience::new(group.members.len(), group.layout.own, &places);
        Ok((
            group,
            audience
                .ok_or_else(|| bad("in a group this large, name fewer slaves or all of them"))?,
        ))
    }
}

impl Group {
    fn place(&self, node: &str) -> Option<usize> {
        self.members.iter().position(|member| member == node)
    }
}
