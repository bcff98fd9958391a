//! Whom a delivery is for. The checker and the wiring both ask here, so they cannot disagree.

use std::collections::{HashMap, HashSet};

use keycast_graph::NodeId;

use crate::{
    Job, Purpose,
    blueprint::{Delivery, Execution},
};

/// The groups of one delivery.
#[derive(Debug)]
pub(crate) struct Audience<'a> {
    /// The points whose keys must stay secret from everyone but that point's recipients.
    pub(crate) secrets: Vec<u32>,
    /// For each node that is owed something: its group, and the row that has it.
    recipients: HashMap<NodeId, Recipient>,
    /// The trusted nodes, if they may be sent the key at point 0 in order to deal it again.
    relays: &'a [NodeId],
    /// Whether recipients keep a share of the key at point 0, and so must not learn that key.
    pub(crate) keeps_shares: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Recipient {
    pub(crate) group: usize,
    pub(crate) point: u32,
}

impl<'a> Audience<'a> {
    /// The audience of the execution's deliveries, apart from those that carry one share. The
    /// targets must name groups of the job.
    pub(crate) fn of(job: &'a Job, execution: &Execution) -> Self {
        let keeps_shares = matches!(job.purpose(), Purpose::Shares { .. });
        let mut recipients = HashMap::new();
        for target in &execution.targets {
            for (share_point, &member) in (1..).zip(job.groups()[target.group].members()) {
                let point = if keeps_shares {
                    share_point
                } else {
                    target.point
                };
                recipients.insert(
                    member,
                    Recipient {
                        group: target.group,
                        point,
                    },
                );
            }
        }
        let secrets = execution
            .targets
            .iter()
            .map(|target| target.point)
            .collect::<Vec<u32>>();
        let is_chosen = secrets == [0] && !keeps_shares;
        Self {
            relays: if is_chosen { job.trusted() } else { &[] },
            secrets,
            recipients,
            keeps_shares,
        }
    }

    /// One node, to be sent its tags, its detector or its share, perhaps by way of these `relays`.
    pub(crate) fn only(node: NodeId, relays: &'a [NodeId]) -> Self {
        let recipients = HashMap::from([(node, Recipient { group: 0, point: 0 })]);
        Self {
            secrets: vec![0],
            relays,
            recipients,
            keeps_shares: false,
        }
    }

    pub(crate) fn recipient(&self, node: NodeId) -> Option<Recipient> {
        self.recipients.get(&node).copied()
    }

    /// The row from which the node may learn a key, if there is one.
    pub(crate) fn point(&self, node: NodeId) -> Option<u32> {
        let relay = || self.relays.binary_search(&node).ok().map(|_| 0);
        self.recipient(node)
            .map(|recipient| recipient.point)
            .or_else(relay)
    }

    /// Whether the node is entitled to the key at this point.
    pub(crate) fn may_know(&self, node: NodeId, point: u32) -> bool {
        self.point(node) == Some(point)
    }

    /// The recipients and relays that hold their row in every cast of the delivery, in the first cast's order.
    pub(crate) fn served_by_rows(&self, delivery: &Delivery) -> Vec<NodeId> {
        let mut casts = delivery.casts.iter().map(|cast| {
            let holders = cast
                .holders
                .iter()
                .filter(|holder| self.may_know(holder.node, holder.point));
            holders.map(|holder| holder.node)
        });
        let mut served: Vec<NodeId> = casts.next().into_iter().flatten().collect();
        for holders in casts {
            let holders: HashSet<NodeId> = holders.collect();
            served.retain(|node| holders.contains(node));
        }
        served
    }
}
