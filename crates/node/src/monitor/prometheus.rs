//! The metrics page.

use std::fmt::{Display, Write};
use std::sync::Arc;

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};

use super::state::Monitor;
use crate::proto::link::LinkStatus;
use crate::util::lock;

type LinkCount = fn(&LinkStatus) -> u64;
const PER_LINK: [(&str, &str, LinkCount); 8] = [
    ("link_up", "Whether the link is connected.", |link| {
        link.up.into()
    }),
    (
        "link_paused",
        "Whether the link is waiting for pad.",
        |link| link.is_paused().into(),
    ),
    ("link_sent_bytes_total", "Bytes of frames sent.", |link| {
        link.counts.sent_bytes
    }),
    (
        "link_received_bytes_total",
        "Bytes of frames received.",
        |link| link.counts.received_bytes,
    ),
    (
        "link_rejected_frames_total",
        "Frames that were malformed or not authentic.",
        |link| link.counts.rejected_frames,
    ),
    (
        "link_excess_messages_total",
        "Messages beyond a channel's rate, or with an impossible number.",
        |link| link.counts.excess_messages,
    ),
    (
        "link_unsent_messages_total",
        "Messages dropped before they could be sent.",
        |link| link.counts.unsent_messages,
    ),
    (
        "qkd_errors_total",
        "Requests to the QKD device that failed.",
        |link| link.device_errors,
    ),
];

pub(super) async fn metrics(State(monitor): State<Arc<Monitor>>) -> Response {
    let (node, links, mut page) = (&monitor.metrics, monitor.links(), Page::default());
    for (name, help, value) in [
        (
            "information_theoretic",
            "Whether no part rests on a computational assumption.",
            monitor.level().is_information_theoretic().into(),
        ),
        (
            "batches_dealt_total",
            "Batches dealt by this source.",
            node.batches_dealt.get(),
        ),
        (
            "open_batches",
            "Batches that still await a message.",
            node.open_rounds.get(),
        ),
        (
            "stored_bytes_total",
            "Bytes of key put into the store.",
            node.stored_bytes.get(),
        ),
        (
            "newest_batch_timestamp_seconds",
            "The time of the newest batch stored.",
            node.newest_batch.get() / 1000,
        ),
        (
            "keys_issued_total",
            "Keys given out by enc_keys.",
            node.keys_issued.get(),
        ),
        (
            "keys_fetched_total",
            "Keys given out by dec_keys.",
            node.keys_fetched.get(),
        ),
        (
            "store_errors_total",
            "Failures of the key store.",
            node.store_errors.get(),
        ),
        (
            "refused_connections_total",
            "Connections that failed the TLS handshake.",
            node.refused_connections.get(),
        ),
    ] {
        page.family(name, help, [(vec![], value)]);
    }
    let stocks = monitor
        .stocks()
        .await
        .into_iter()
        .map(|(group, keys)| (vec![("group", group)], keys));
    page.family("stock_keys", "Keys that this node can issue.", stocks);
    let rejected = lock(&node.rejected).clone();
    let rejected = rejected
        .iter()
        .map(|(route, count)| (vec![("route", route.as_str())], count));
    page.family(
        "rejected_total",
        "Messages found altered, by the route that they took.",
        rejected,
    );
    for (name, help, count) in PER_LINK {
        page.family(
            name,
            help,
            links
                .iter()
                .map(|link| (vec![("peer", link.peer.as_str())], count(link))),
        );
    }

    let (mut spent, mut left, mut seconds_left) = (Vec::new(), Vec::new(), Vec::new());
    for link in &links {
        let labels = |way| vec![("peer", link.peer.as_str()), ("direction", way)];
        spent.extend(
            link.pad
                .iter()
                .map(|(role, pad, _)| (labels(role.name()), pad.spent)),
        );
        for (way, bytes, seconds) in monitor.pad_left(link) {
            left.push((labels(way), bytes));
            seconds_left.extend(seconds.map(|seconds| (labels(way), seconds)));
        }
    }
    page.family("pad_spent_bytes_total", "Pad used for frames.", spent);
    page.family(
        "pad_left_bytes",
        "Pad in the link's files, or in its QKD device.",
        left,
    );
    page.family(
        "pad_left_seconds",
        "How long that pad lasts at the plan's rate.",
        seconds_left,
    );
    (
        [(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")],
        page.0,
    )
        .into_response()
}

/// Prometheus's text format.
#[derive(Default)]
struct Page(String);

type Labels<'a> = Vec<(&'static str, &'a str)>;

impl Page {
    fn family<'a>(
        &mut self,
        name: &str,
        help: &str,
        samples: impl IntoIterator<Item = (Labels<'a>, impl Display)>,
    ) {
        let kind = if name.ends_with("_total") {
            "counter"
        } else {
            "gauge"
        };
        let _ = writeln!(
            self.0,
            "# HELP keycast_{name} {help}\n# TYPE keycast_{name} {kind}"
        );
        for (labels, value) in samples {
            let escape = |text: &str| {
                text.replace('\\', r"\\")
                    .replace('"', "\\\"")
                    .replace('\n', r"\n")
            };
            let labels: Vec<_> = labels
                .iter()
                .map(|(label, text)| format!("{label}=\"{}\"", escape(text)))
                .collect();
            let labels = if labels.is_empty() {
                String::new()
            } else {
                format!("{{{}}}", labels.join(","))
            };
            let _ = writeln!(self.0, "keycast_{name}{labels} {value}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_break_out_of_its_label() {
        let mut page = Page::default();
        page.family("link_up", "Help.", [(vec![("peer", "a\"} 1\nb\\")], 0)]);
        assert_eq!(
            page.0.lines().last(),
            Some(r#"keycast_link_up{peer="a\"} 1\nb\\"} 0"#)
        );
    }
}
