//! The rules on a delivery as a whole: its sizes, and whom it serves.

use std::collections::HashSet;

use keycast_graph::NodeId;

use super::{Audience, Checker, Violation, require};
use crate::{Purpose, blueprint::Delivery, limits::MAX_LANES};

impl Checker<'_> {
    /// Checks one delivery, and returns the recipients that it serves.
    pub(super) fn delivery(
        &self,
        delivery: &Delivery,
        audience: &Audience<'_>,
        may_use_tags: bool,
    ) -> Result<Vec<NodeId>, Violation> {
        self.sizes(delivery)?;
        if let (true, Purpose::Shares { threshold, privacy }) =
            (audience.keeps_shares, self.job.purpose())
        {
            let fits = matches!(&delivery.casts[..], [cast] if cast.size == threshold)
                && delivery.width == threshold - privacy
                && delivery.handovers.is_empty();
            require!(
                fits,
                Parameters,
                "shares dealt as rows need one matrix of size {threshold}, and width {}",
                threshold - privacy
            );
        }
        for cast in &delivery.casts {
            self.reliability(cast, may_use_tags)?;
        }
        let served = self.served(delivery, audience)?;
        require!(!served.is_empty(), Structure, "it serves nobody");
        self.secrecy(delivery, audience)?;
        Ok(served)
    }

    fn sizes(&self, delivery: &Delivery) -> Result<(), Violation> {
        let width = delivery.width;
        require!(
            (1..=MAX_LANES).contains(&width),
            Parameters,
            "the width is {width}, not 1 to {MAX_LANES}"
        );
        require!(
            delivery.casts.len() <= 2,
            Structure,
            "it has more than two casts"
        );
        for (index, cast) in delivery.casts.iter().enumerate() {
            let size = cast.size;
            require!(
                size <= MAX_LANES,
                Limits,
                "a matrix has size {size}, and the limit is {MAX_LANES}"
            );
            require!(!cast.holders.is_empty(), Structure, "a cast has no holder");
            // The second matrix matters only once a reader has been spent on a weak relay.
            let readers = self.sizing.readers.saturating_sub(index);
            let hidden = size.saturating_sub(readers);
            require!(
                width <= hidden,
                Parameters,
                "a matrix of size {size} hides {hidden} symbols from {readers} readers, not \
                 {width}"
            );
        }
        Ok(())
    }

    fn served(
        &self,
        delivery: &Delivery,
        audience: &Audience<'_>,
    ) -> Result<Vec<NodeId>, Violation> {
        let mut served = audience.served_by_rows(delivery);
        let mut has_key: HashSet<NodeId> = served.iter().copied().collect();
        for handover in &delivery.handovers {
            let (from, to) = (self.name(handover.from), self.name(handover.to));
            let point = audience.point(handover.to);
            require!(
                point.is_some(),
                Secrecy,
                "a key is handed to {to:?}, which is not in its group"
            );
            // An observed source may see only its own key, whether or not it is trusted.
            require!(
                !self.job.sources().contains(&handover.to)
                    || audience.recipient(handover.to).is_some(),
                Secrecy,
                "the source {to:?} sees another's material"
            );
            if handover.from != self.source {
                let peer = point.is_some_and(|point| audience.may_know(handover.from, point));
                require!(
                    peer && has_key.contains(&handover.from),
                    Reliability,
                    "{from:?} hands over a key that it lacks"
                );
                require!(
                    self.sizing.writers == 0 || self.job.trusts(handover.from),
                    Reliability,
                    "{from:?} could alter the key that it hands to {to:?}"
                );
                require!(
                    !self.job.sources().contains(&handover.from),
                    Secrecy,
                    "the source {from:?} relays for another"
                );
            }
            require!(
                handover.to != self.source && has_key.insert(handover.to),
                Structure,
                "{to:?} has the key already"
            );
            served.push(handover.to);
        }
        Ok(served)
    }
}
