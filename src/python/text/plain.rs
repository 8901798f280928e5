//! Quick ways through the cleaning that most text needs little or nothing of.

use memchr::{memchr_iter, memmem};

/// Whether it is UTF-8 that surely has no odd spaces and is in Unicode form NFC.
pub fn is_plain(text: &[u8]) -> bool {
    // Latin letters, basic Cyrillic and the common Chinese characters compose with nothing but the
    // marks of other blocks. A fold, unlike `all`, runs on vectors.
    let is_stable = |byte: u8| matches!(byte, ..0xcc | 0xd0..=0xd1 | 0xe4..=0xe9);
    text.is_ascii()
        || (text.iter().fold(true, |are_stable, &byte| are_stable & is_stable(byte))
            && memmem::find(text, "\u{a0}".as_bytes()).is_none()
            && simdutf8::basic::from_utf8(text).is_ok())
}

/// `None` unless every carriage return stands before a line feed.
pub fn length_without_returns(text: &[u8]) -> Option<usize> {
    memchr_iter(b'\r', text).try_fold(text.len(), |length, place| {
        (text.get(place + 1) == Some(&b'\n')).then(|| length - 1)
    })
}

/// `copy` has just the room for it.
pub fn copy_without_returns(text: &[u8], copy: &mut [u8]) {
    let mut start = 0;
    for (n_removed, end) in memchr_iter(b'\r', text).chain([text.len()]).enumerate() {
        copy[start - n_removed..end - n_removed].copy_from_slice(&text[start..end]);
        start = end + 1;
    }
}
