//! `/health`, `/status` and `/metrics`, over plain HTTP. They show names and counts, and no secrets.

mod prometheus;

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use axum::routing::get;
use serde_json::json;
use tokio::net::TcpListener;

use crate::api::Api;
use crate::level::{Level, Weakness};
use crate::link::{Link, Protection};
use crate::metrics::Metrics;
use crate::pace::Pace;
use crate::util::lock;
use crate::{pad, serve};

pub(crate) struct Monitor {
    pub(crate) node: String,
    pub(crate) plan_digest: String,
    pub(crate) pace: Pace,
    /// Whether this is a source without an entropy device.
    pub(crate) generates: bool,
    pub(crate) weakest_elsewhere: Option<String>,
    pub(crate) links: Vec<Arc<Link>>,
    pub(crate) api: Option<Arc<Api>>,
    pub(crate) metrics: Arc<Metrics>,
}

impl Monitor {
    /// Serves the pages, for ever.
    pub(crate) async fn serve(self: Arc<Self>, listener: TcpListener) {
        let routes = Router::new()
            .route("/health", get(health))
            .route("/status", get(status))
            .route("/metrics", get(prometheus::metrics))
            .with_state(self);
        serve::accept(listener, |stream, _| serve::http(stream, routes.clone())).await;
    }

    /// This node's own parts as they are now, and the others' as its config describes them.
    pub(crate) fn level(&self) -> Level {
        let links = self.links.iter().filter_map(|link| {
            let ends = [self.node.as_str(), &link.peer];
            let generated = link.metrics.send_pad.generated.get()
                + link.metrics.receive_pad.generated.get()
                > 0;
            if link.protection() == Protection::Tls {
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
    fn trouble(&self) -> Option<String> {
        let cut_off =
            !self.links.is_empty() && self.links.iter().all(|link| link.metrics.up.get() == 0);
        let paused = self.links.iter().find(|link| link.metrics.is_paused());
        let failure = lock(&self.metrics.store_failure).clone();
        failure
            .or(paused.map(|link| format!("the link to {:?} is out of pad", link.peer)))
            .or(cut_off.then(|| "no link is up".into()))
    }

    async fn stocks(&self) -> Vec<(&str, u64)> {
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
    fn pad_left(&self, link: &Link) -> Vec<(&'static str, u64, Option<u64>)> {
        let ways = [
            ("send", &link.metrics.send_pad, &link.lanes.outgoing),
            ("receive", &link.metrics.receive_pad, &link.lanes.incoming),
        ];
        let known = match link.protection() {
            Protection::Tls => 0,
            Protection::Qkd => 1,
            Protection::Pad => 2,
        };
        let left = ways.into_iter().take(known).map(|(way, pad, lanes)| {
            let batches = pad.left.get().checked_div(pad::bytes_per_batch(lanes));
            (
                way,
                pad.left.get(),
                batches.map(|batches| batches.saturating_mul(self.pace.interval_ms) / 1000),
            )
        });
        left.collect()
    }
}

async fn health(State(monitor): State<Arc<Monitor>>) -> (StatusCode, String) {
    match monitor.trouble() {
        None => (StatusCode::OK, "ok\n".into()),
        Some(trouble) => (StatusCode::SERVICE_UNAVAILABLE, trouble + "\n"),
    }
}

async fn status(State(monitor): State<Arc<Monitor>>) -> Response {
    let links = monitor.links.iter().map(|link| {
        let pad = monitor.pad_left(link).into_iter();
        let pad = pad.map(|(way, bytes, seconds)| {
            (
                way.to_owned(),
                json!({ "bytes_left": bytes, "seconds_left": seconds }),
            )
        });
        json!({
            "peer": link.peer,
            "protection": link.protection(),
            "up": link.metrics.up.get() == 1,
            "paused": link.metrics.is_paused(),
            "pad": pad.collect::<serde_json::Map<_, _>>(),
        })
    });
    let links: Vec<_> = links.collect();
    let stock: std::collections::BTreeMap<_, _> = monitor.stocks().await.into_iter().collect();
    let status = json!({
        "node": monitor.node,
        "plan": monitor.plan_digest,
        "security": monitor.level(),
        "trouble": monitor.trouble(),
        "links": links,
        "stock": stock,
        "rejected": *lock(&monitor.metrics.rejected),
    });
    serve::json(format!("{status:#}\n"))
}
