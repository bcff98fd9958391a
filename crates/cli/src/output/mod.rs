//! New files that appear complete or not at all, for their owner alone, and never over another.
//!
//! Each is written in a private folder beside its destination, and moved there by
//! [`Outputs::commit`]. Until that has ended, a failure or a signal takes everything back.

mod ledger;
pub(crate) mod names;

use std::{
    collections::{HashMap, HashSet},
    fs::{File, OpenOptions},
    io::{self, Write},
    path::{Path, PathBuf},
};

use tempfile::TempPath;

use self::ledger::Ledger;
use crate::failure::{Failure, Result};

/// The files of one command. Only one may exist at a time.
#[derive(Debug)]
pub(crate) struct Outputs {
    files: Vec<NewFile>,
    /// For each folder that files go to, the one in which they are written.
    workshops: HashMap<PathBuf, PathBuf>,
    destinations: HashSet<PathBuf>,
}

/// One file in the making. It is opened for each write, since a job may have more terminals than
/// a process may have open files. Nothing is buffered.
#[derive(Clone, Debug)]
pub(crate) struct NewFile {
    draft: PathBuf,
    destination: PathBuf,
}

impl Outputs {
    pub(crate) fn new() -> Result<Self> {
        ledger::watch_signals()
            .map_err(|cause| Failure::failed(format!("cannot watch for signals: {cause}")))?;
        Ok(Self {
            files: Vec::new(),
            workshops: HashMap::new(),
            destinations: HashSet::new(),
        })
    }

    /// Starts an empty file, and any folders that it needs.
    pub(crate) fn file(&mut self, destination: &Path) -> Result<NewFile> {
        if destination.symlink_metadata().is_ok() {
            return Err(exists(destination));
        }
        let refused = |cause| Failure::bad_input(unwritable(destination, &cause));
        if destination.as_os_str() == "-" {
            return Err(refused(io::Error::other(
                "this output cannot go to standard output; for a file of that name, write ./-",
            )));
        }
        let ends_in_name = |name: &&std::ffi::OsStr| {
            let path = destination.as_os_str().as_encoded_bytes();
            path.ends_with(name.as_encoded_bytes())
        };
        let name = destination.file_name().filter(ends_in_name);
        let name = name.ok_or_else(|| refused(io::Error::other("it is not a file's name")))?;
        let folder = Path::new(".").join(destination.parent().unwrap_or(destination));

        let mut ledger = Ledger::lock();
        ledger.create_folders(&folder).map_err(refused)?;
        let folder = folder.canonicalize().map_err(refused)?;
        if !self.destinations.insert(folder.join(name)) {
            let message = format!("two outputs would both be {}", destination.display());
            return Err(Failure::bad_input(message));
        }
        if !self.workshops.contains_key(&folder) {
            let workshop = ledger.create_workshop(&folder).map_err(refused)?;
            self.workshops.insert(folder.clone(), workshop);
        }
        // Under its own name, so that one that the file system refuses is refused now.
        let draft = self.workshops[&folder].join(name);
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let created = options.write(true).create_new(true).open(&draft);
        created.map_err(refused)?;
        let file = NewFile {
            draft,
            destination: destination.to_owned(),
        };
        self.files.push(file.clone());
        Ok(file)
    }

    pub(crate) fn optional(&mut self, destination: Option<&Path>) -> Result<Option<NewFile>> {
        destination.map(|path| self.file(path)).transpose()
    }

    /// Makes a folder for a library to write into. It is removed again if it stays empty.
    pub(crate) fn folder(&self, folder: &Path) -> Result<()> {
        Ledger::lock()
            .create_folders(&Path::new(".").join(folder))
            .map_err(|cause| Failure::bad_input(unwritable(folder, &cause)))
    }

    /// Takes charge of a file or folder that a library has just made in its final place.
    pub(crate) fn adopt(&self, path: &Path) {
        Ledger::lock().placed(path);
    }

    /// Leaves this file out.
    pub(crate) fn discard(&mut self, file: &NewFile) {
        self.files.retain(|other| other.draft != file.draft);
    }

    /// Puts all the files in place, or none.
    pub(crate) fn commit(self) -> Result<()> {
        for file in &self.files {
            let synced = file.open().and_then(|open| open.sync_all());
            synced.map_err(|cause| file.failure(&cause))?;
        }
        let mut ledger = Ledger::lock();
        for file in &self.files {
            let draft = TempPath::try_from_path(&file.draft);
            draft
                .and_then(|draft| Ok(draft.persist_noclobber(&file.destination)?))
                .map_err(|cause| match cause.kind() {
                    io::ErrorKind::AlreadyExists => exists(&file.destination),
                    _ => file.failure(&cause),
                })?;
            ledger.placed(&file.destination);
        }
        ledger.keep_placed();
        for folder in self.workshops.keys() {
            // Not every system can open a folder or sync one, and the files are complete anyway.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(())
    }
}

impl Drop for Outputs {
    fn drop(&mut self) {
        Ledger::lock().undo();
    }
}

impl NewFile {
    pub(crate) fn destination(&self) -> &Path {
        &self.destination
    }

    /// Gives the draft's place to a library that creates the file itself.
    pub(crate) fn vacate(&self) -> Result<&Path> {
        std::fs::remove_file(&self.draft).map_err(|cause| self.failure(&cause))?;
        Ok(&self.draft)
    }

    pub(crate) fn append(&self, bytes: &[u8]) -> io::Result<()> {
        let written = self.open().and_then(|mut file| file.write_all(bytes));
        written.map_err(|cause| io::Error::other(unwritable(&self.destination, &cause)))
    }

    fn open(&self) -> io::Result<File> {
        // Waits for good if a signal is taking the files away, so that no error is reported.
        let _ledger = Ledger::lock();
        OpenOptions::new().append(true).open(&self.draft)
    }

    fn failure(&self, cause: &io::Error) -> Failure {
        Failure::failed(unwritable(&self.destination, cause))
    }
}

impl Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn exists(path: &Path) -> Failure {
    Failure::bad_input(format!("{} already exists", path.display()))
        .hint("nothing is ever overwritten, so remove it or choose another place")
}

fn unwritable(path: &Path, cause: &io::Error) -> String {
    format!("cannot write {}: {cause}", path.display())
}
