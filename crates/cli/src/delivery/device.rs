//! The file or device of `--entropy`, shared by all of a job's plans.

use std::{
    fs::File,
    io::{self, Read},
    sync::{Arc, Mutex, PoisonError},
};

use keycast::HealthChecked;

/// Each clone reads on from where the last one stopped. The library tests each batch's bytes by
/// themselves, so the test here is the one that sees a word repeat from one short key to the next.
#[derive(Clone)]
pub(super) struct Device(Arc<Mutex<HealthChecked<File>>>);

impl Device {
    pub(super) fn new(file: File) -> Self {
        Self(Arc::new(Mutex::new(HealthChecked::new(file))))
    }
}

impl Read for Device {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .read(buffer)
    }
}
