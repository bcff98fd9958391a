//! How a node stands, gathered from its parts.

use std::sync::Arc;

use crate::api::Api;
use crate::driver::LinkHandle;
use crate::level::{Level, Weakness};
use crate::metrics::Metrics;
use crate::proto::link::LinkStatus;
use crate::proto::pace::Pace;
use crate::proto::wire::Protection;
use crate::util::lock;

pub(crate) struct Monitor {
    pub(crate) node: String,
    pub(crate) plan_digest: String,
    pub(crate) pace: Pace,
    /// Whether this is a source without an entropy device.
    pub(crate) generates: bool,
    pub(crate) weakest_elsewhere: Option<String>,
    pub(crate) links: Vec<Arc<LinkHandle>>,
    pub(crate) api: Option<Arc<Api>>,
    pub(crate) metrics: Arc<Metrics>,
}

impl Monitor {
    pub(super) fn links(&self) -> Vec<LinkStatus> {
        self.links.iter().map(|link| link.status()).collect()
    }

    /// This node's own parts as they are now, and the others' as its config describes them.
    pub(crate) fn level(&self) -> Level {
        let links = self.links();
        let links = links.iter().filter_map(|link| {
            let ends = [self.node.as_str(), &link.peer];
            let generated = link.pad.iter().any(|(_, pad, _)| pad.generated);
            if link.protection == Protection::Tls {
                Some(Weakness::Tls(ends))
            } else {
                generated.then_some(Weakness::GeneratedPad(ends))
            }
        });
        let own = links
            .chain(self.generates.then_some(Weakness::Randomness(&self.node)))
            .min();
        Level::new(match (own, &self.weakest_elsewhere) {
            (Some(own @ Weakness::Tls(_)), _) | (Some(own), None) => Some(own.to_string()),
            (_, elsewhere) => elsewhere.clone(),
        })
    }

    /// What stands in the way of this node's work, if anything does.
    pub(super) fn trouble(&self) -> Option<String> {
        let links = self.links();
        let cut_off = !links.is_empty() && links.iter().all(|link| !link.up);
        let paused = links.iter().find(|link| link.is_paused());
        let failure = lock(&self.metrics.store_failure).clone();
        failure
            .or(paused.map(|link| format!("the link to {:?} is out of pad", link.peer)))
            .or(cut_off.then(|| "no link is up".into()))
    }

    pub(super) async fn stocks(&self) -> Vec<(&str, u64)> {
        let Some(api) = &self.api else {
            return Vec::new();
        };
        let mut stocks = Vec::new();
        for group in &api.directory.groups {
            stocks.push((group.name.as_str(), api.stock(group).await.unwrap_or(0)));
        }
        stocks
    }

    /// For each direction that has a store of pad: its bytes, and how long they last at the plan's rate.
    pub(super) fn pad_left(&self, link: &LinkStatus) -> Vec<(&'static str, u64, Option<u64>)> {
        let left = link.pad.iter().filter_map(|&(role, pad, bytes_per_batch)| {
            let batches = pad.left?.checked_div(bytes_per_batch);
            let seconds =
                batches.map(|batches| batches.saturating_mul(self.pace.interval_ms) / 1000);
            Some((role.name(), pad.left?, seconds))
        });
        left.collect()
    }
}
