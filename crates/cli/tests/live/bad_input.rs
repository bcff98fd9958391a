//! Whatever comes in at a port is refused, and disturbs nobody else.

use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use crate::harness::http::Client;
use crate::harness::net::Net;
use crate::harness::rogue::Seat;
use crate::harness::{DIAMOND, JOB, now_ms, tls, wait_until, wire};

fn without_x() -> Net {
    let mut net = Net::init(DIAMOND, JOB, "interval-ms = 50");
    net.start("s y z a b");
    net
}

#[track_caller]
fn assert_hung_up(mut stream: impl Read) {
    // A node that keeps a link open sends keep-alives, so this must be bounded by size too.
    let outcome = stream.by_ref().take(400).read_to_end(&mut Vec::new());
    let timed_out = |kind| [ErrorKind::WouldBlock, ErrorKind::TimedOut].contains(&kind);
    assert!(outcome.map_or_else(|error| !timed_out(error.kind()), |bytes| bytes < 400));
}

#[test]
fn wrong_certificates_are_refused() {
    let (net, other) = (without_x(), Net::init(DIAMOND, JOB, ""));
    let link = |net_of_key: &Net, node| {
        let credentials = tls::link_client(
            &net_of_key.file(node, "link.pem"),
            &net_of_key.file(node, "link.key"),
        );
        wire::greet(&mut tls::connect(&net.link_address("a"), credentials).unwrap())
    };
    // The source belongs to the deployment, but is no neighbour of `a`.
    assert!(link(&net, "s").is_err() && link(&other, "x").is_err());
    assert!(link(&net, "x").is_ok());
    net.wait_for_log(
        "a",
        "its certificate is not one that this node's config names",
    );

    let foreign = tls::client(
        &other.file("a", "application.pem"),
        &other.file("a", "application.key"),
        Path::new(net.entry("a", "ca")),
    );
    assert!(
        Client::new(net.entry("a", "url"), foreign)
            .send("GET /api/v1/keys/b/enc_keys HTTP/1.1\r\n\r\n")
            .is_err()
    );
    wait_until("three refusals", || {
        net.metric("a", "refused_connections_total") == 3
    });
    net.assert_keys_flow("a b");
}

#[test]
fn a_neighbour_s_bad_frames_end_only_its_own_link() {
    let net = without_x();
    let seat = Seat::new(&net);
    let ((own, own_bytes), (foreign, foreign_bytes)) =
        (seat.lanes("x", "a")[0], seat.lanes("y", "a")[0]);
    for (frame, expected) in [
        (
            vec![1, wire::PLAIN, 0xff, 0xff, 0xff, 0xff],
            "over this link's limit",
        ),
        (vec![2, wire::PLAIN, 0, 0, 0, 0], "speaks wire version 2"),
        (wire::frame(9, b"garbage"), "a frame of kind 9"),
        (
            wire::message(own, 50, &vec![0; own_bytes - 1]),
            "a record is malformed",
        ),
        (
            wire::message(foreign, 50, &vec![0; foreign_bytes]),
            "which is not its own",
        ),
    ] {
        let mut link = seat.open("a").unwrap();
        link.write_all(&frame).unwrap();
        net.wait_for_log("a", expected);
        assert_hung_up(link);
    }
    assert_eq!(net.metric("a", "link_rejected_frames_total{peer=\"x\"}"), 5);
    net.assert_keys_flow("a b");
}

#[test]
fn a_neighbour_that_keeps_reconnecting_cannot_fill_the_log() {
    let (mut net, started) = (Net::init(DIAMOND, JOB, ""), now_ms());
    net.start("a");
    let seat = Seat::new(&net);
    for calls in 1..=30 {
        let mut link = seat.open("a").unwrap();
        wait_until("the link", || net.metric("a", "link_up") == 1);
        link.write_all(&wire::frame(9, b"")).unwrap();
        wait_until("a rejection", || {
            net.metric("a", "link_rejected_frames_total") == calls
        });
    }
    let lines = net.read("a", "node.log").matches("peer=\"x\"").count() as u64;
    assert!(
        (30..=40 + (now_ms() - started) / 10_000).contains(&lines),
        "{lines}"
    );
}

#[test]
fn garbage_large_bodies_and_slow_clients_lock_nobody_out() {
    let net = without_x();
    let host = |field| net.entry("a", field).split_once("//").unwrap().1.to_owned();
    let ports = [net.link_address("a"), host("url"), host("monitor")];
    for address in &ports {
        for garbage in [&b"\0"[..], &[0xff; 3000]] {
            let mut stream = tls::tcp(address).unwrap();
            drop(
                stream
                    .write_all(garbage)
                    .and_then(|()| stream.shutdown(std::net::Shutdown::Write)),
            );
            assert_hung_up(stream);
        }
    }
    let post = |length: u64| {
        format!("POST /api/v1/keys/b/enc_keys HTTP/1.1\r\ncontent-length: {length}\r\n\r\n{{")
    };
    let reply = net.client("a").send(&post(1 << 40)).unwrap();
    assert!(
        reply.status == 400 && reply.text.contains("over 262144 bytes"),
        "{reply:?}"
    );

    // More than a node keeps waiting at once.
    let idle: Vec<_> = ports[..2]
        .iter()
        .flat_map(|address| (0..150).map(move |_| tls::tcp(address).unwrap()))
        .collect();
    net.assert_keys_flow("a b");
    Seat::new(&net).open("a").unwrap();
    let reply = net.client("a").send(&post(2)).unwrap();
    assert!(
        reply.status == 400 && reply.text.contains("too slowly"),
        "{reply:?}"
    );
    idle.into_iter().for_each(assert_hung_up);
}

#[test]
fn a_neighbour_with_another_plan_or_pace_is_told_so() {
    let mut net = Net::init(DIAMOND, JOB, "interval-ms = 50");
    let other = Net::init(DIAMOND, JOB, "batch-bytes = 2048");
    std::fs::copy(other.file("x", "plan.json"), net.file("x", "plan.json")).unwrap();
    net.edit_config("y", "interval-ms = 50", "interval-ms = 60");
    net.start("s x y");
    for (node, expected) in [
        ("x", "its plan's digest is"),
        ("s", "its plan's digest is"),
        ("y", "its interval-ms is 50, and this node's is 60"),
    ] {
        net.wait_for_log(node, expected);
    }
    assert_eq!(net.page("s", "/health").text, "no link is up\n");
}
