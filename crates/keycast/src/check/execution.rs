//! The rules on an execution: its groups' points, who deals each delivery, and that all are served.

use std::collections::{BTreeSet, HashMap, HashSet};

use keycast_graph::NodeId;

use super::{Audience, Checker, Violation, require};
use crate::{
    Keys, Liars, Purpose,
    blueprint::{Delivery, Execution, Stripe},
};

impl Checker<'_> {
    pub(super) fn name(&self, node: NodeId) -> &str {
        self.network.name(node)
    }

    pub(super) fn execution(&self, execution: &Execution) -> Result<(), Violation> {
        let targets = &execution.targets;
        require!(
            !targets.is_empty() && !execution.stripes.is_empty(),
            Structure,
            "it has no group or no stripe"
        );
        let points: HashSet<u32> = targets.iter().map(|target| target.point).collect();
        let chosen = points.contains(&0);
        require!(
            points.len() == targets.len(),
            Secrecy,
            "two groups have the same point"
        );
        require!(
            !chosen || targets.len() == 1,
            Secrecy,
            "a group at point 0 is not alone"
        );
        let may_share = self.job.keys() == Keys::Threshold;
        require!(
            may_share || targets.len() == 1,
            Secrecy,
            "groups share a matrix, but their keys must be independent"
        );
        require!(
            chosen || self.job.purpose() == Purpose::Key,
            Structure,
            "a chosen message needs point 0"
        );
        let sharing = matches!(self.job.purpose(), Purpose::Shares { .. });
        require!(
            !sharing || execution.stripes.len() == 1,
            Structure,
            "shares are not striped"
        );

        let audience = Audience::of(self.job, execution);
        for (index, stripe) in execution.stripes.iter().enumerate() {
            let single = stripe.deliveries.len() == 1
                && stripe.deliveries.iter().all(|only| !only.casts.is_empty());
            require!(
                chosen || single,
                Structure,
                "keys away from point 0 need one delivery, with a matrix"
            );
            self.stripe(execution, stripe, &audience)
                .map_err(|violation| violation.within(format_args!("stripe {index}")))?;
        }
        self.detectors(execution, &audience)
    }

    fn detectors(&self, execution: &Execution, audience: &Audience<'_>) -> Result<(), Violation> {
        if self.job.liars() != Liars::Detect {
            require!(
                execution.detectors.is_empty(),
                Detection,
                "it has detectors, but must survive liars"
            );
            return Ok(());
        }
        let mut members = BTreeSet::new();
        for detector in &execution.detectors {
            let member = detector.member;
            require!(
                audience.recipient(member).is_some()
                    && member != self.source
                    && members.insert(member),
                Detection,
                "a detector is for no member, or for one that has another"
            );
            let name = self.name(member);
            let (own, mut served) = (Audience::only(member, self.job.trusted()), HashSet::new());
            for delivery in &detector.deliveries {
                require!(
                    delivery.share.is_none(),
                    Structure,
                    "the detector of {name:?} carries a share"
                );
                self.dealt(delivery, &own, &mut served)
                    .map_err(|violation| {
                        violation.within(format_args!("the detector of {name:?}"))
                    })?;
            }
            require!(
                served.contains(&member),
                Detection,
                "{name:?} does not get its detector"
            );
        }
        for node in execution.alterable(self.job) {
            require!(
                members.contains(&node)
                    || audience.recipient(node).is_none()
                    || node == self.source,
                Detection,
                "{:?} cannot tell whether its key was altered",
                self.name(node)
            );
        }
        Ok(())
    }

    /// Checks the next delivery of one secret, and adds to the nodes that have been `served` with it.
    fn dealt(
        &self,
        delivery: &Delivery,
        audience: &Audience<'_>,
        served: &mut HashSet<NodeId>,
    ) -> Result<(), Violation> {
        if let Some(dealer) = delivery.dealer {
            let may_deal = self.job.trusts(dealer) && !self.job.sources().contains(&dealer);
            require!(
                may_deal,
                Secrecy,
                "it is dealt by a node that is not trusted, or by a source"
            );
            require!(
                served.contains(&dealer) && audience.may_know(dealer, 0),
                Reliability,
                "{:?} deals a secret that it lacks",
                self.name(dealer)
            );
        }
        let checker = Checker {
            source: delivery.dealer.unwrap_or(self.source),
            ..*self
        };
        for node in checker.delivery(delivery, audience, true)? {
            require!(node != self.source, Structure, "it serves the source");
            served.insert(node);
        }
        Ok(())
    }

    fn stripe(
        &self,
        execution: &Execution,
        stripe: &Stripe,
        audience: &Audience<'_>,
    ) -> Result<(), Violation> {
        require!(stripe.weight > 0, Structure, "its weight is 0");
        // Each share that is delivered apart is a secret of its own.
        let mut served = HashMap::<Option<usize>, HashSet<NodeId>>::new();
        for (index, delivery) in stripe.deliveries.iter().enumerate() {
            let served = served.entry(delivery.share).or_default();
            let outcome = match delivery.share {
                None => {
                    // Rows of one dealing beside shares delivered apart would add up past the budget.
                    let alone = !audience.keeps_shares || stripe.deliveries.len() == 1;
                    require!(
                        alone,
                        Secrecy,
                        "shares dealt as rows need the only delivery"
                    );
                    self.dealt(delivery, audience, served)
                }
                Some(position) => {
                    let participants = self.job.groups()[0].members();
                    require!(
                        audience.keeps_shares && position < participants.len(),
                        Structure,
                        "delivery {index} carries a share that the job lacks"
                    );
                    let own = Audience::only(participants[position], self.job.trusted());
                    self.dealt(delivery, &own, served)
                }
            };
            outcome.map_err(|violation| violation.within(format_args!("delivery {index}")))?;
        }
        for target in &execution.targets {
            for (position, &member) in self.job.groups()[target.group].members().iter().enumerate()
            {
                let has = |share| {
                    served
                        .get(&share)
                        .is_some_and(|nodes| nodes.contains(&member))
                };
                require!(
                    member == self.source || has(None) || has(Some(position)),
                    Structure,
                    "{:?} is not served",
                    self.name(member)
                );
            }
        }
        Ok(())
    }
}
