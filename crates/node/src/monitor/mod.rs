//! `/health`, `/status` and `/metrics`, over plain HTTP. They show names and counts, and no secrets.

mod prometheus;
mod state;

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use axum::routing::get;
use serde_json::json;
use tokio::net::TcpListener;

pub(crate) use self::state::Monitor;
use crate::serve;
use crate::util::lock;

/// Serves the pages, for ever.
pub(crate) async fn serve(monitor: Arc<Monitor>, listener: TcpListener) {
    let routes = Router::new()
        .route("/health", get(health))
        .route("/status", get(status))
        .route("/metrics", get(prometheus::metrics))
        .with_state(monitor);
    serve::accept(listener, |stream, _| serve::http(stream, routes.clone())).await;
}

async fn health(State(monitor): State<Arc<Monitor>>) -> (StatusCode, String) {
    match monitor.trouble() {
        None => (StatusCode::OK, "ok\n".into()),
        Some(trouble) => (StatusCode::SERVICE_UNAVAILABLE, trouble + "\n"),
    }
}

async fn status(State(monitor): State<Arc<Monitor>>) -> Response {
    let links = monitor.links().into_iter().map(|link| {
        let pad = monitor.pad_left(&link).into_iter();
        let pad = pad.map(|(way, bytes, seconds)| {
            (
                way.to_owned(),
                json!({ "bytes_left": bytes, "seconds_left": seconds }),
            )
        });
        json!({
            "peer": link.peer,
            "protection": link.protection,
            "up": link.up,
            "paused": link.is_paused(),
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
