//! A version 1 plan keeps its digest.
//!
//! Neighbours refuse each other unless their digests agree. A node takes its digest from the plan as
//! it would write it, so one new field would split a network in the middle of an upgrade.
//! `digests.txt` has what release 0.1.0 gave, and is never written again.

use std::collections::BTreeSet;
use std::fs;

use keycast::Plan;
use keycast_graph::NodeId;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::facts::released;
use crate::harness::net::Net;
use crate::harness::{tls, wait_for, wire};
use crate::support::{hex, workspace};

struct Stored {
    path: String,
    text: String,
    digest: String,
    /// Whether the release's nodes would run it.
    is_deployable: bool,
}

fn stored_plans() -> Vec<Stored> {
    let entry = |line: &String| {
        let [path, digest, kind] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("not a path, a digest and a kind: {line}");
        };
        Stored {
            path: path.to_owned(),
            text: fs::read_to_string(workspace().join(path)).unwrap(),
            digest: digest.to_owned(),
            is_deployable: kind == "deployable",
        }
    };
    released("digests.txt").iter().map(entry).collect()
}

/// SHA-256 of the text's length, in eight bytes with the highest first, and then the text.
fn digest(text: &str) -> String {
    let length = (text.len() as u64).to_be_bytes();
    hex(&Sha256::digest([&length, text.as_bytes()].concat()))
}

#[test]
fn version_1_plans_are_written_again_as_they_were() {
    let plans = stored_plans();
    assert_eq!(plans.len(), 6);
    for stored in plans {
        let written = Plan::from_json(&stored.text).unwrap().to_json();
        assert_eq!(written, stored.text.trim_end(), "{}", stored.path);
        assert_eq!(digest(&written), stored.digest, "{}", stored.path);
    }
}

#[test]
fn a_node_gives_the_released_digest_to_its_operator_and_its_neighbours() {
    let mut plans = stored_plans();
    plans.retain(|stored| stored.is_deployable);
    assert_eq!(plans.len(), 3);
    // One has the old sizing, of which its node must warn.
    let is_undersized = |stored: &Stored| Plan::from_json(&stored.text).unwrap().is_undersized();
    assert!(plans.iter().any(is_undersized));
    for stored in &plans {
        // The layout of the file is no part of the digest.
        let told = digests_told(&stored.text.replace("\":", "\": "));
        assert_eq!(told, [&*stored.digest; 2], "{}", stored.path);
    }

    // The control: the digest does follow the plan.
    let renamed = plans[0]
        .text
        .replacen("\"name\":\"", "\"name\":\"other-", 1);
    let expected = digest(renamed.trim_end());
    assert_ne!(expected, plans[0].digest);
    assert_eq!(digests_told(&renamed), [&*expected; 2]);
}

/// Runs one relay of a plan, and gives the digests on its status page and in its hello.
///
/// `init` might plan anew, so it only supplies certificates and ports: those of `hub` for the relay,
/// and those of `p0`, `p1`, … for its neighbours.
fn digests_told(text: &str) -> [String; 2] {
    let plan = Plan::from_json(text).unwrap();
    let (relay, neighbours) = called_relay(&plan);
    let stand_ins: Vec<_> = (0..neighbours.len()).map(|n| format!("p{n}")).collect();
    let map = format!("digraph {{ hub -> {{ {} }} }}", stand_ins.join(" "));
    let job = format!("--source hub --group g={}", stand_ins.join(","));
    let mut net = Net::init(&map, &job, "");

    let name = |node| Value::from(plan.network().name(node));
    let mut config = format!(
        "version = 1\nnode = {}\nplan = 'plan.json'\nstate = 'state'\ninterval-ms = 250\n\
         buffer-bytes = 16777216\nmonitor = '{}'\n\
         [identity]\nlisten = '{}'\ncert = 'link.pem'\nkey = 'link.key'\n",
        name(relay),
        net.entry("hub", "monitor").trim_start_matches("http://"),
        net.link_address("hub"),
    );
    for (&neighbour, stand_in) in neighbours.iter().zip(&stand_ins) {
        config += &format!(
            "[[link]]\npeer = {}\naddress = '{}'\ncert = '../{stand_in}/link.pem'\n",
            name(neighbour),
            net.link_address(stand_in),
        );
    }
    let address = net.link_address("hub");
    fs::write(net.file("hub", "node.toml"), config).unwrap();
    fs::write(net.file("hub", "plan.json"), text).unwrap();
    net.start("hub");
    if plan.is_undersized() {
        net.wait_for_log("hub", "is not secret from its whole budget");
    }

    let caller = tls::link_client(&net.file("p0", "link.pem"), &net.file("p0", "link.key"));
    let hello = wait_for("a hello", || {
        wire::read(&mut tls::connect(&address, caller.clone()).ok()?).ok()
    });
    let hello: Value = serde_json::from_slice(&hello[wire::HEADER_BYTES..]).unwrap();
    [net.page("hub", "/status").json(), hello].map(|told| told["plan"].as_str().unwrap().into())
}

/// A relay and its neighbours, of which the first comes before it in the map, and so dials it.
fn called_relay(plan: &Plan) -> (NodeId, BTreeSet<NodeId>) {
    let job = plan.job();
    let is_relay = |node: &NodeId| {
        let mut groups = job.groups().iter();
        !job.sources().contains(node) && !groups.any(|group| group.members().contains(node))
    };
    let with_neighbours = |node| {
        let links = plan.links().iter();
        let ends = links.flat_map(|link| [(link.from, link.to), (link.to, link.from)]);
        let others = ends.filter_map(|(own, other)| (own == node).then_some(other));
        (node, others.collect::<BTreeSet<_>>())
    };
    let relays = plan.participants().into_iter().filter(is_relay);
    let mut relays = relays.map(with_neighbours);
    let is_called = |(node, others): &(_, BTreeSet<_>)| others.first() < Some(node);
    relays.find(is_called).unwrap()
}
