//! What has been put on disk so far, kept where a signal's thread can take it back.

use std::{
    fs::{self, DirBuilder},
    io,
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

/// Whoever changes the disk holds the lock, and notes the change before letting go.
#[derive(Debug)]
pub(super) struct Ledger {
    /// Parents come before their children.
    folders: Vec<PathBuf>,
    workshops: Vec<PathBuf>,
    /// Files, or folders with all that they hold.
    placed: Vec<PathBuf>,
}

static LEDGER: Mutex<Ledger> = Mutex::new(Ledger {
    folders: Vec::new(),
    workshops: Vec::new(),
    placed: Vec::new(),
});

fn create_private(folder: &Path) -> io::Result<()> {
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.create(folder)
}

impl Ledger {
    pub(super) fn lock() -> MutexGuard<'static, Self> {
        LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn create_folders(&mut self, folder: &Path) -> io::Result<()> {
        let missing: Vec<&Path> = folder.ancestors().take_while(|at| !at.is_dir()).collect();
        for folder in missing.into_iter().rev() {
            match create_private(folder) {
                Ok(()) => self.folders.push(folder.to_owned()),
                Err(_) if folder.is_dir() => {}
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
                    let folder = folder.strip_prefix(".").unwrap_or(folder).display();
                    return Err(io::Error::other(format!("{folder} is not a folder")));
                }
                Err(cause) => return Err(cause),
            }
        }
        Ok(())
    }

    /// A new hidden folder inside this one.
    pub(super) fn create_workshop(&mut self, folder: &Path) -> io::Result<PathBuf> {
        let name = getrandom::u64().map_err(|cause| io::Error::other(cause.to_string()))?;
        let workshop = folder.join(format!(".keycast-{name:016x}"));
        create_private(&workshop)?;
        self.workshops.push(workshop.clone());
        Ok(workshop)
    }

    pub(super) fn placed(&mut self, file: &Path) {
        self.placed.push(file.to_owned());
    }

    pub(super) fn keep_placed(&mut self) {
        self.placed.clear();
    }

    /// Removes all that was not kept, as far as it can. A folder stays if anything is left in it.
    pub(super) fn undo(&mut self) {
        for path in self.placed.drain(..).rev().chain(self.workshops.drain(..)) {
            // A library may be adding a file to the folder at this moment.
            let remove = || fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
            let _ = remove().or_else(|_| remove());
        }
        for folder in self.folders.drain(..).rev() {
            let _ = fs::remove_dir(folder);
        }
    }
}

/// From now on, a signal that ends the process first undoes the ledger.
#[cfg(unix)]
pub(super) fn watch_signals() -> io::Result<()> {
    use signal_hook::{consts::signal::*, iterator::Signals, low_level::emulate_default_handler};

    let mut signals = vec![SIGINT, SIGTERM, SIGQUIT, SIGXFSZ];
    if !outlives_hangups() {
        signals.push(SIGHUP);
    }
    let mut signals = Signals::new(signals)?;
    std::thread::Builder::new().spawn(move || {
        // Once caught, the limit on file size shows as a failed write.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let mut ledger = Ledger::lock();
            ledger.undo();
            let _ = emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    })?;
    Ok(())
}

/// Whether the process was started as by `nohup`, which a handler would undo. Where the system does
/// not say which signals are ignored, having no terminal is the sign.
#[cfg(unix)]
fn outlives_hangups() -> bool {
    use std::io::IsTerminal;

    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        None => !io::stdout().is_terminal() && !io::stderr().is_terminal(),
    }
}

#[cfg(not(unix))]
pub(super) fn watch_signals() -> io::Result<()> {
    Ok(())
}
