//! The daemon's benchmark, with every node a process on this machine: `cargo xtask bench --daemon`.
//!
//! It reads memory and load from `/proc`, so those figures need Linux.

#[allow(dead_code, reason = "the tests use more of it")]
#[path = "../tests/live/harness/mod.rs"]
mod harness;

use std::fs;
use std::os::unix::fs::FileExt;
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use clap::Parser;

use crate::harness::keys::Key;
use crate::harness::net::Net;
use crate::harness::rogue::Seat;
use crate::harness::{CHAIN, DIAMOND, JOB, wait_until};

#[derive(Parser)]
struct Options {
    /// Measure for seconds, the flood included
    #[arg(long)]
    quick: bool,

    /// Run only the parts named: stores, api, pad, flood
    parts: Vec<String>,

    /// Set by `cargo bench`, and not by `cargo test`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let options = Options::parse();
    let parts = [
        ("stores", stores as fn(Duration), 15),
        ("api", api, 10),
        ("pad", pad, 5),
        ("flood", flood, 600),
    ];
    if let Some(unknown) = options
        .parts
        .iter()
        .find(|asked| parts.iter().all(|(name, ..)| name != asked))
    {
        eprintln!("there is no part {unknown:?}: the parts are stores, api, pad and flood");
        std::process::exit(2);
    }
    for (name, measure, seconds) in parts.into_iter().filter(|_| options.bench) {
        if options.parts.is_empty() || options.parts.iter().any(|asked| asked == name) {
            let load = fs::read_to_string("/proc/loadavg").unwrap_or_default();
            println!(
                "{name} (load average before: {})",
                load.split(' ').next().unwrap_or("unknown")
            );
            measure(Duration::from_secs(if options.quick { 3 } else { seconds }));
        }
    }
}

fn deploy(map: &str, deployment: &str, nodes: &str) -> Net {
    let mut net = Net::init(map, JOB, deployment);
    net.log_level = "info";
    net.start(nodes);
    net.assert_keys_flow("a b");
    net
}

/// Key into the slower of two stores, once they are full and so erase as fast as they fill.
fn stores(span: Duration) {
    for interval_ms in [40, 20, 10] {
        let net = deploy(
            DIAMOND,
            &format!("batch-bytes = '256KiB'\ninterval-ms = {interval_ms}"),
            "a b x y z s",
        );
        let stored = || ["a", "b"].map(|node| net.metric(node, "stored_bytes_total"));
        wait_until("the stores to fill", || {
            stored().iter().all(|&bytes| bytes > 64 << 20)
        });
        let (before, started) = (stored(), Instant::now());
        sleep(span);
        let after = stored();
        let bits = 8 * (after[0] - before[0]).min(after[1] - before[1]);
        let (offered, reached) = (
            8.0 * 262_144.0 / 1e3 / f64::from(interval_ms),
            bits as f64 / 1e6 / started.elapsed().as_secs_f64(),
        );
        println!("  offered {offered:.1} Mbit/s, stored {reached:.1} Mbit/s");
    }
}

/// Round trips of one key: `enc_keys` at one terminal, `dec_keys` at the other, and a comparison.
fn api(span: Duration) {
    let net = deploy(
        DIAMOND,
        "batch-bytes = '128KiB'\ninterval-ms = 200",
        "a b x y z s",
    );
    for (how, reconnect) in [("kept open", false), ("made for each request", true)] {
        let started = Instant::now();
        let client = || {
            let connect = || (net.client("a"), net.client("b"));
            let (mut ends, mut trips) = (connect(), 0_u32);
            while started.elapsed() < span {
                let issued = ends.0.call("GET b/enc_keys", "");
                if issued.status != 503 {
                    let keys = Key::all_in(&issued);
                    let fetched = ends
                        .1
                        .call(&format!("GET a/dec_keys?key_ID={}", keys[0].id), "");
                    assert_eq!(Key::all_in(&fetched), keys);
                    trips += 1;
                }
                if reconnect {
                    ends = connect();
                }
            }
            trips
        };
        let trips: u32 = thread::scope(|scope| {
            [(); 4]
                .map(|()| scope.spawn(client))
                .map(|client| client.join().unwrap())
                .iter()
                .sum()
        });
        println!(
            "  4 clients, connections {how}: {:.0} round trips/s",
            f64::from(trips) / started.elapsed().as_secs_f64()
        );
    }

    // Each half of a round trip waits for one such write, which concurrent requests can share.
    let (file, started, mut syncs) = (
        fs::File::create(net.folder().join("probe")).unwrap(),
        Instant::now(),
        0_u32,
    );
    while started.elapsed() < span / 5 {
        file.write_all_at(&[1; 8192], 0)
            .and_then(|()| file.sync_all())
            .unwrap();
        syncs += 1;
    }
    println!(
        "  the same disk alone: {:.0} synced writes/s",
        f64::from(syncs) / started.elapsed().as_secs_f64()
    );
}

/// Pad spent beyond the plan's payload, on the link where that is most.
fn pad(span: Duration) {
    for kibibytes in [4, 64, 256] {
        let mut net = deploy(
            DIAMOND,
            &format!(
                "links = 'pad'\nbatch-bytes = '{kibibytes}KiB'\ninterval-ms = 100\npad-bytes = '{}KiB'",
                400 * kibibytes
            ),
            "a b x y z s",
        );
        sleep(span);
        net.terminate("s");
        sleep(Duration::from_secs(2));
        println!(
            "  batches of {kibibytes} KiB: {:.2}% over the payload",
            100.0 * (net.pad_per_payload("a").1 - 1.0)
        );
    }
}

/// The peak memory of a relay whose neighbour floods it, and of a terminal behind that relay.
fn flood(span: Duration) {
    let net = deploy(
        CHAIN,
        "batch-bytes = '64KiB'\ninterval-ms = 100",
        "a b w y z s",
    );
    let (flood, started) = (Seat::new(&net).flood("w"), Instant::now());
    while started.elapsed() < span {
        sleep(Duration::from_secs(1));
        net.assert_keys_flow("a b");
    }
    let (sent, refused) = (
        flood.progress(),
        net.metric("w", "link_excess_messages_total"),
    );
    println!(
        "  {} s, {sent} invented messages, {refused} dropped as excess, keys agreeing throughout",
        span.as_secs()
    );
    for (role, node) in [("relay", "w"), ("terminal", "a")] {
        let status = fs::read_to_string(format!("/proc/{}/status", net.process(node).id()))
            .unwrap_or_default();
        let peak = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?
                .trim()
                .strip_suffix(" kB")?
                .parse::<f64>()
                .ok()
        });
        println!(
            "  {role}: peak resident memory {:.1} MiB",
            peak.unwrap_or(f64::NAN) / 1024.0
        );
    }
}
