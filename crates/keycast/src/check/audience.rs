//! Whom a delivery is for. The checker and the wiring both ask here, so they cannot disagree.

use std::collections::{HashMap, HashSet};

use keycast_graph::NodeId;

use crate::{
    Job, Purpose,
    blueprint::{Delivery, Execution},
};

/// The groups of one delivery.
#[derive(Debug)]
pub(crate) struct Audience {
    /// The points whose keys must stay secret from everyone but that point's recipients.
    pub(crate) secrets: Vec<u32>,
    /// For each node that is owed something: its group, and the row that has it.
    recipients: HashMap<NodeId, Recipient>,
    /// Whether recipients keep a share of the key at point 0, and so must not learn that key.
    pub(crate) keeps_shares: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Recipient {
    pub(crate) group: usize,
    pub(crate) point: u32,
}

impl Audience {
    /// The audience of the execution's deliveries, apart from those that carry one share. The
    /// targets must name groups of the job.
    pub(crate) fn of(job: &Job, execution: &Execution) -> Self {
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
            .collect();
        Self {
            secrets,
            recipients,
            keeps_shares,
        }
    }

    /// One node, to be sent its tags or its share.
    pub(crate) fn only(node: NodeId) -> Self {
        let recipients = HashMap::from([(node, Recipient { group: 0, point: 0 })]);
        Self {
            secrets: vec![0],
            recipients,
            keeps_shares: false,
        }
    }

    pub(crate) fn recipient(&self, node: NodeId) -> Option<Recipient> {
        self.recipients.get(&node).copied()
    }

    /// Whether the node is entitled to the key at this point.
    pub(crate) fn may_know(&self, node: NodeId, point: u32) -> bool {
        self.recipient(node)
            .is_some_and(|recipient| recipient.point == point)
    }

    /// The recipients that hold their row in every cast of the delivery, in the first cast's order.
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
