//! Running deployments and talking to them. The daemon's benchmark shares this.

pub(crate) mod http;
pub(crate) mod keys;
pub(crate) mod net;
pub(crate) mod process;
pub(crate) mod rogue;
pub(crate) mod tls;
pub(crate) mod wire;

use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

/// The longest wait for anything. Only a failing test takes this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

/// A source, three relays and two terminals. `x` comes first, so it dials all its neighbours.
pub(crate) const DIAMOND: &str =
    "digraph { x; s -> x; s -> y; s -> z; x -> a; y -> a; z -> a; x -> b; y -> b; z -> b }";
/// The same with an honest relay, `w`, that forwards whatever `x` sends.
pub(crate) const CHAIN: &str =
    "digraph { x; s -> x; x -> w; s -> y; s -> z; w -> a; y -> a; z -> a; w -> b; y -> b; z -> b }";
/// The usual job on either.
pub(crate) const JOB: &str = "--source s --group g=a,b --control 1";

/// Polls until `probe` gives something.
#[track_caller]
pub(crate) fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(value) = probe() {
            return value;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        sleep(Duration::from_millis(25));
    }
}

#[track_caller]
pub(crate) fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

pub(crate) fn now_ms() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as u64
}
