//! Links with pad from files.

use std::collections::BTreeMap;
use std::fs;
use std::thread::sleep;
use std::time::Duration;

use crate::harness::net::{Net, keycast};
use crate::harness::rogue::Seat;
use crate::harness::{CHAIN, DIAMOND, JOB, now_ms, wait_until};

pub(crate) const PAIR: &str = "digraph { s -> a }";
pub(crate) const PAIR_JOB: &str = "--source s --group g=s,a";

/// The ranges of pad in a node's log, as file, offset and length, by neighbour and role.
fn ranges(net: &Net, node: &str) -> BTreeMap<String, Vec<[u64; 3]>> {
    let mut ranges = BTreeMap::<_, Vec<_>>::new();
    for line in net.read(node, "node.log").lines() {
        if let Some((way, numbers)) = line
            .split_once("pad used ")
            .and_then(|(_, fields)| fields.split_once(" file="))
        {
            let numbers = numbers
                .split(|letter: char| !letter.is_ascii_digit())
                .filter_map(|digits| digits.parse().ok());
            ranges
                .entry(way.to_owned())
                .or_default()
                .push(numbers.collect::<Vec<_>>().try_into().unwrap());
        }
    }
    ranges
}

fn only_go_forward(ranges: &[[u64; 3]]) -> bool {
    ranges
        .is_sorted_by(|[file, offset, length], next| (*file, offset + length) <= (next[0], next[1]))
}

#[test]
fn no_pad_is_used_twice_when_nodes_are_killed_at_random_moments() {
    let mut net = Net::init(
        DIAMOND,
        JOB,
        "links = 'pad'\ninterval-ms = 40\nbatch-bytes = 512\npad-bytes = 16000000",
    );
    net.start_all();
    let (names, mut state) = (net.names(), 7_u64);
    for round in 0..24 {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        sleep(Duration::from_micros((state >> 32) % 120_000));
        let victim = &names[(round + round / 6) % names.len()];
        net.kill(victim);
        net.start(victim);
        if round % 6 == 5 {
            net.assert_keys_flow("a b");
        }
    }
    net.kill(&names.join(" "));
    let all: Vec<_> = names.iter().flat_map(|node| ranges(&net, node)).collect();
    // Nine links, with two directions and two ends each.
    assert_eq!(all.len(), 36);
    assert!(all.iter().map(|(_, ranges)| ranges.len()).sum::<usize>() > 500);
    for (way, ranges) in all {
        assert!(only_go_forward(&ranges), "{way}: {ranges:?}");
    }
}

#[test]
fn pad_from_a_backup_is_refused_unless_both_ends_go_back() {
    let mut net = Net::init(
        PAIR,
        PAIR_JOB,
        "links = 'pad'\ninterval-ms = 50\npad-bytes = 8000000",
    );
    let paths = [("s", "pad/a/send-1.pad"), ("a", "pad/s/receive-1.pad")]
        .map(|(node, name)| net.file(node, name));
    let backups = paths.each_ref().map(|path| fs::read(path).unwrap());
    let reuses = |net: &Net| {
        !ranges(net, "s")
            .values()
            .all(|ranges| only_go_forward(ranges))
    };
    net.start_all();
    net.assert_keys_flow("s a");
    net.kill("s");
    fs::write(&paths[0], &backups[0]).unwrap();
    net.start("s");
    net.wait_for_log("s", "old copy");
    assert!(!reuses(&net));

    // No node can notice this, and it shows that the logs would reveal reuse.
    net.kill("s a");
    fs::write(&paths[1], &backups[1]).unwrap();
    net.start_all();
    wait_until("pad to be used again", || reuses(&net));
}

#[test]
fn a_link_out_of_pad_pauses_and_resumes_when_more_is_added() {
    let mut net = Net::init(
        PAIR,
        &format!("{PAIR_JOB} --links pad --pad-bytes 20000"),
        "interval-ms = 50",
    );
    net.start("a");
    let left = "pad_left_bytes{peer=\"s\",direction=\"receive\"}";
    assert_eq!(net.metric("a", left), 20_000);
    net.start("s");
    net.wait_for_log("s", "link paused: out of pad");
    assert_eq!(
        (
            net.metric("s", "link_paused"),
            net.page("s", "/health").status
        ),
        (1, 503)
    );
    net.wait_for_more("s", "batches_dealt_total", 10);
    assert!(net.metric("a", "link_received_bytes_total") < 21_000);

    let run = |arguments| assert!(keycast(net.folder(), arguments).status.success());
    run("pad create --from s --to a --bytes 8MiB --out more.pad");
    run("pad add net/s/node.toml more.pad");
    net.wait_for_log("a", "has not been added here");
    assert_eq!(net.metric("a", "link_paused"), 1);
    run("pad add net/a/node.toml more.pad");
    net.assert_keys_flow("s a");
    assert_eq!(
        net.metric("s", "link_paused") + net.metric("a", "link_paused"),
        0
    );
    // 8 MiB, at 20 batches of 4 KiB a second.
    assert!((1..=102).contains(&net.metric("a", "pad_left_seconds")));
}

#[test]
fn pad_spent_is_within_five_percent_of_the_payload() {
    let mut net = Net::init(
        DIAMOND,
        JOB,
        "links = 'pad'\ninterval-ms = 100\nbatch-bytes = 65536\npad-bytes = 16000000",
    );
    net.start("a b x y z s");
    net.wait_for_more("a", "stored_bytes_total", 30 * 65536);
    assert!(net.terminate("s").success());
    // The last batch may have been cut short.
    wait_until("all links to be within 5%", || {
        let (least, most) = net.pad_per_payload("a");
        least > 0.95 && most < 1.05
    });
}

#[test]
fn a_flooding_neighbour_cannot_drain_the_next_link() {
    let link = "link = [{ between = ['w', 'a'], protection = 'pad' }]";
    let mut net = Net::init(
        CHAIN,
        JOB,
        &format!("interval-ms = 1000\nbatch-bytes = 256\n{link}"),
    );
    let started = now_ms();
    net.start("w a");
    let seat = Seat::new(&net);
    let _flood = seat.flood("w");
    net.wait_for_more("w", "link_excess_messages_total", 100);
    net.wait_for_more(
        "w",
        "pad_spent_bytes_total{peer=\"a\",direction=\"send\"}",
        1,
    );

    let spent = net.metric("w", "pad_spent_bytes_total{peer=\"a\",direction=\"send\"}");
    let per_batch: u64 = seat
        .lanes("w", "a")
        .iter()
        .map(|&(_, bytes)| bytes as u64 + 45)
        .sum();
    // The plan's rate, and once the two minutes' worth that a backlog may hold. The rest is for
    // opening the link and for landings.
    let allowed = (120 + 3 + (now_ms() - started) / 1000) * per_batch;
    assert!(spent <= allowed, "{spent} of {allowed}");
}
