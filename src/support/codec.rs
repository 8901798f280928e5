//! The compact form of concepts and of the cells' lists.

/// Writes seven bits to a byte, the low ones first. The top bit says that another byte follows.
#[inline]
pub fn write_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[inline]
pub fn read_number(bytes: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    loop {
        let byte = bytes[0];
        *bytes = &bytes[1..];
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return number;
        }
        shift += 7;
    }
}

/// Writes a non-empty set as a bitmap or as the gaps between its members, whichever is shorter.
/// The lowest bit of its header tells which. The members may be sorted on the way.
#[inline(always)]
pub fn write_set(bytes: &mut Vec<u8>, members: &mut [u32]) {
    let bitmap = members.iter().fold(0, |last, &member| member.max(last)) as usize / 8 + 1;
    if bitmap <= members.len() {
        write_number(bytes, (bitmap as u64) << 1 | 1);
        let start = bytes.len();
        if bitmap <= size_of::<u128>() {
            // Shifts that may overflow into zero are vectorized.
            let half = |first: u32| {
                let bit = |member: u32| 1u64.unbounded_shl(member.wrapping_sub(first));
                members.iter().fold(0, |set, &member| set | bit(member))
            };
            let set = u128::from(half(0)) | u128::from(half(64)) << 64;
            bytes.extend_from_slice(&set.to_le_bytes());
            return bytes.truncate(start + bitmap);
        }
        bytes.resize(start + bitmap, 0);
        members.iter().for_each(|&member| bytes[start + member as usize / 8] |= 1 << (member % 8));
    } else {
        members.sort_unstable();
        write_number(bytes, (members.len() as u64) << 1);
        let mut previous = 0;
        for &member in members.iter() {
            write_number(bytes, (member - std::mem::replace(&mut previous, member)).into());
        }
    }
}

/// Replaces `members` by the next set, sorted.
#[inline(always)]
pub fn read_set(bytes: &mut &[u8], members: &mut Vec<u32>) {
    members.clear();
    let header = read_number(bytes) as usize;
    if header & 1 == 1 {
        let bitmap;
        (bitmap, *bytes) = bytes.split_at(header >> 1);
        for (index, chunk) in bitmap.chunks(8).enumerate() {
            let mut word = chunk.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
            members.extend((0..word.count_ones()).map(|_| {
                let bit = word.trailing_zeros();
                word &= word - 1;
                64 * index as u32 + bit
            }));
        }
    } else {
        let mut member = 0;
        members.extend((0..header >> 1).map(|_| {
            member += read_number(bytes) as u32;
            member
        }));
    }
}
