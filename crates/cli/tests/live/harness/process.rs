//! Child processes and ports that outlive no test.

use std::net::TcpListener;
use std::process::{Child, Command, ExitStatus, Stdio};

use super::wait_for;

pub(crate) const KEYCAST: &str = env!("CARGO_BIN_EXE_keycast");
const BLOCK: u16 = 64;

/// A process that ends when this is dropped, or when the test's own process dies.
pub(crate) struct Process {
    child: Child,
    watchdog: Child,
}

impl Process {
    /// `last_signal` is what ends it.
    pub(crate) fn spawn(command: &mut Command, last_signal: &str) -> Self {
        let child = command.stdin(Stdio::null()).spawn().unwrap();
        let script = format!("read -r ended || kill -{last_signal} {}", child.id());
        let watchdog = Command::new("sh")
            .args(["-c", &script])
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        Self { child, watchdog }
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    pub(crate) fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.id());
        assert!(
            Command::new("sh")
                .args(["-c", &script])
                .status()
                .unwrap()
                .success()
        );
    }

    pub(crate) fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub(crate) fn wait(mut self) -> ExitStatus {
        wait_for("a process to end", || self.child.try_wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // The ID of a process that has been waited for may be another's by now.
        if self.has_ended() {
            drop(self.watchdog.kill());
        }
        drop(self.watchdog.stdin.take());
        drop(self.watchdog.wait());
        drop(self.child.wait());
    }
}

/// A block of free ports below the ephemeral range. Listening on its first keeps other tests out,
/// in this process or any other.
pub(crate) struct Ports(TcpListener);

impl Ports {
    pub(crate) fn reserve() -> Self {
        static TAKEN: std::sync::atomic::AtomicU16 = std::sync::atomic::AtomicU16::new(0);
        let listen = |port| TcpListener::bind(("127.0.0.1", port)).ok();
        wait_for("free ports", || {
            // Blocks are not used again soon, as a helper thread may still be dialling an old one.
            let block = TAKEN.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
            let first = 20_000 + (block + (std::process::id() % 180) as u16) % 180 * BLOCK;
            let guard = listen(first)?;
            (first + 1..first + BLOCK)
                .all(|port| listen(port).is_some())
                .then_some(Self(guard))
        })
    }

    pub(crate) fn base(&self) -> u16 {
        self.0.local_addr().unwrap().port() + 1
    }
}
