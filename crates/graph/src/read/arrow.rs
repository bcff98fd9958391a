//! Which way a file says that a link runs.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arrow {
    Forward,
    /// One-way, from the second end to the first.
    Backward,
    Both,
}

impl Arrow {
    pub(super) fn directed(directed: bool) -> Self {
        if directed { Self::Forward } else { Self::Both }
    }
}
