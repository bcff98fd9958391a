//! The daemon's routes, the fields of its replies, and its metrics with their labels.

use keycast_adversary::Attack;
use serde_json::json;

use crate::facts::{Facts, Fields, assert_kept};
use crate::harness::http::Reply;
use crate::harness::net::Net;
use crate::harness::rogue::Seat;
use crate::harness::{DIAMOND, JOB, wait_for, wait_until};

const QUICK: &str = "interval-ms = 50\nbatch-bytes = 1024";

/// What the nodes have been seen to answer.
#[derive(Default)]
struct Seen {
    fields: Fields,
    facts: Facts,
}

impl Seen {
    fn reply(&mut self, route: &str, reply: &Reply) {
        let subject = format!("{route} {}", reply.status);
        if let Ok(document) = serde_json::from_str(&reply.text) {
            self.fields.add(&subject, &document);
        }
        self.facts.insert(subject);
    }

    fn monitor(&mut self, net: &Net, node: &str) {
        for path in ["/health", "/status", "/metrics"] {
            self.reply(&format!("GET {path}"), &net.page(node, path));
        }
        self.facts.extend(metrics(&net.page(node, "/metrics").text));
    }

    /// Has `a` issue keys and `b` fetch them by each method, and draws each refusal.
    fn key_api(&mut self, net: &Net) {
        let mut call = |route: &str, reply: Reply| {
            self.reply(&route.replace(' ', " /api/v1/keys/{sae}/"), &reply);
            reply
        };
        let ask = |node, request: &str, body: &str| net.client(node).call(request, body);
        // A key may not be in stock yet, or not have reached `b`.
        let insist = |node, request: &str, body: &str| {
            let granted = || Some(ask(node, request, body)).filter(|reply| reply.status == 200);
            wait_for(request, granted)
        };
        let id = |reply: Reply| reply.json()["keys"][0]["key_ID"].clone();

        call("GET status", ask("a", "GET b/status", ""));
        let first = id(call(
            "GET enc_keys",
            insist("a", "GET b/enc_keys?size=128", ""),
        ));
        let second = id(call("POST enc_keys", insist("a", "POST b/enc_keys", "{}")));
        let query = format!("GET a/dec_keys?key_ID={}", first.as_str().unwrap_or(""));
        let body = json!({"key_IDs": [{"key_ID": second}]}).to_string();
        call("GET dec_keys", insist("b", &query, ""));
        call("POST dec_keys", insist("b", "POST a/dec_keys", &body));

        // The keys have now been taken.
        call("GET dec_keys", ask("b", &query, ""));
        call("POST dec_keys", ask("b", "POST a/dec_keys", &body));
        call("GET enc_keys", ask("a", "GET b/enc_keys?size=7", ""));
        call("PUT enc_keys", ask("a", "PUT b/enc_keys", ""));
        call("GET other", ask("a", "GET b/other", ""));
        call(
            "GET status",
            net.client_as("b", "a").call("GET b/status", ""),
        );
    }
}

/// Each metric's type and labels. The values of `direction` are ours, and the others are names.
fn metrics(page: &str) -> Facts {
    let mut facts = Facts::new();
    for line in page.lines() {
        if let Some(family) = line.strip_prefix("# TYPE ") {
            facts.insert(format!("metric {}", family.replacen(' ', ": ", 1)));
        } else if !line.starts_with('#') {
            let (name, rest) = line.split_once(['{', ' ']).unwrap();
            facts.insert(format!("metric {name} has samples"));
            // No name in these deployments has a quote, so the pieces are label, value, label, …
            let pieces: Vec<_> = rest.split('"').collect();
            for pair in pieces.chunks_exact(2) {
                let label = pair[0].trim_matches([',', '=']);
                facts.insert(match label {
                    "direction" => format!("metric {name} has label {label}={}", pair[1]),
                    _ => format!("metric {name} has label {label}"),
                });
            }
        }
    }
    facts
}

#[test]
fn released_routes_fields_and_metrics_remain() {
    let mut seen = Seen::default();

    // A terminal alone has trouble to report, and no keys.
    let mut net = Net::init(DIAMOND, JOB, QUICK);
    net.start("a");
    seen.monitor(&net, "a");
    let empty = net.client("a").call("GET b/enc_keys", "");
    seen.reply("GET /api/v1/keys/{sae}/enc_keys", &empty);

    // Only a liar fills the lists of what was rejected.
    net.start("b y z s");
    let liar = Seat::new(&net).lie(Attack::Random);
    wait_until("a rejection", || net.metric("a", "rejected_total") > 0);
    net.assert_keys_flow("a b");
    seen.monitor(&net, "a");
    seen.key_api(&net);
    drop((liar, net));

    // Only pad links have pad to count.
    let deployment = format!("{QUICK}\nlinks = 'pad'\npad-bytes = 4000000");
    let mut net = Net::init(
        "digraph { s -> a }",
        "--source s --group g=s,a",
        &deployment,
    );
    net.start_all();
    net.assert_keys_flow("s a");
    seen.monitor(&net, "s");
    seen.monitor(&net, "a");

    seen.facts.extend(seen.fields.into_facts());
    assert_kept("daemon.txt", &seen.facts);
}

#[test]
fn a_metric_keeps_its_facts_with_a_new_label_and_not_without_an_old_one() {
    let page = |labels| metrics(&format!("# TYPE up gauge\nup{labels} 1\n"));
    let released = page(r#"{peer="a"}"#);
    assert!(released.is_subset(&page(r#"{site="x",peer="b"}"#)));
    assert!(!released.is_subset(&page(r#"{neighbour="a"}"#)));
    assert!(!released.is_subset(&page("")));
}
