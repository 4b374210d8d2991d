//! Reads a text file as people save it.

use std::io::{self, Read};

const MAX_BYTES: u64 = 1 << 20;

/// Reads up to 1 MiB, and removes a byte-order mark and Windows line ends.
pub fn read(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if source.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        return Err(io::Error::other("it is larger than the limit of 1 MiB"));
    }
    if let Some((encoding, mark)) = encoding_rs::Encoding::for_bom(&bytes) {
        bytes = encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned().into();
    }
    if bytes.contains(&0) {
        return Err(io::Error::other("this is not a text file"));
    }
    let is_kept =
        |(index, byte): &(usize, &u8)| **byte != b'\r' || bytes.get(index + 1) != Some(&b'\n');
    Ok(bytes.iter().enumerate().filter(is_kept).map(|(_, byte)| *byte).collect())
}
