//! Which way a file says that a link runs.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arrow {
    Forward,
    /// One-way, from the second end to the first.
    Backward,
    Both,
}

/// Where one is the start of another, the longer comes first.
pub(super) const ARROWS: [(&str, Arrow); 11] = [
    ("<-->", Arrow::Both),
    ("<->", Arrow::Both),
    ("-->", Arrow::Forward),
    ("<--", Arrow::Backward),
    ("->", Arrow::Forward),
    ("<-", Arrow::Backward),
    ("---", Arrow::Both),
    ("--", Arrow::Both),
    ("\u{2192}", Arrow::Forward),
    ("\u{2190}", Arrow::Backward),
    ("\u{2194}", Arrow::Both),
];

impl Arrow {
    pub(super) fn from_sign(text: &str) -> Option<Self> {
        let known = ARROWS.iter().find(|(sign, _)| *sign == text);
        known.map(|&(_, arrow)| arrow)
    }

    pub(super) fn directed(directed: bool) -> Self {
        if directed { Self::Forward } else { Self::Both }
    }
}
