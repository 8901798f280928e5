//! Adding up many bitsets at once, with carry-save adders on whole vectors.

use std::array::from_fn;

/// As many bits as one vector holds.
pub type Block = [u64; 4];

/// For each place, in how many of some bitsets it is: digit by digit, for each block of places.
#[derive(Default)]
pub struct Tally {
    blocks: Vec<[Block; Self::DIGITS]>,
    digits: usize,
    starts: Vec<u32>,
    ties: Vec<Block>,
}

#[inline(always)]
fn add_three(sum: &mut Block, a: Block, b: Block) -> Block {
    let either: Block = from_fn(|i| a[i] ^ b[i]);
    let carry = from_fn(|i| a[i] & b[i] | either[i] & sum[i]);
    *sum = from_fn(|i| sum[i] ^ either[i]);
    carry
}

impl Tally {
    const DIGITS: usize = 16;
    pub const MOST: usize = (1 << Self::DIGITS) - 1;

    /// Counts the first `blocks` of the `chosen` lines, which lie `stride` blocks apart. The last
    /// line is blank.
    #[inline(always)]
    pub fn count(&mut self, lines: &[Block], stride: usize, chosen: &[Block], blocks: usize) {
        let chosen = chosen.as_flattened();
        if self.starts.len() < 64 * chosen.len() + 16 {
            self.starts.resize(64 * chosen.len() + 16, 0);
        }
        let mut count = 0;
        for (index, &word) in chosen.iter().enumerate() {
            // Eight at a time, since the end of each word cannot be predicted.
            let (mut rest, mut groups) =
                (word, self.starts[count..].as_chunks_mut::<8>().0.iter_mut());
            while let Some(group) = groups.next().filter(|_| rest != 0) {
                for start in group {
                    *start = ((64 * index) as u32 + rest.trailing_zeros()) * stride as u32;
                    rest &= rest.wrapping_sub(1);
                }
            }
            count += word.count_ones() as usize;
        }
        self.starts[count..count + 16].fill((lines.len() - stride) as u32);
        self.digits = (usize::BITS - count.leading_zeros()) as usize;
        self.blocks.resize(blocks, [[0; 4]; Self::DIGITS]);
        for (block, planes) in self.blocks.iter_mut().enumerate() {
            let [mut ones, mut twos, mut fours, mut eights] = [[0; 4]; 4];
            let (lines, higher) = (&lines[block..], &mut planes[4..self.digits.max(4)]);
            higher.fill([0; 4]);
            for starts in self.starts[..count.next_multiple_of(16)].as_chunks::<16>().0 {
                let mut halves = [[0; 4]; 2];
                for (half, starts) in halves.iter_mut().zip(starts.as_chunks::<8>().0) {
                    let a =
                        add_three(&mut ones, lines[starts[0] as usize], lines[starts[1] as usize]);
                    let b =
                        add_three(&mut ones, lines[starts[2] as usize], lines[starts[3] as usize]);
                    let first = add_three(&mut twos, a, b);
                    let a =
                        add_three(&mut ones, lines[starts[4] as usize], lines[starts[5] as usize]);
                    let b =
                        add_three(&mut ones, lines[starts[6] as usize], lines[starts[7] as usize]);
                    *half = add_three(&mut fours, first, add_three(&mut twos, a, b));
                }
                let mut carry = add_three(&mut eights, halves[0], halves[1]);
                for plane in higher.iter_mut() {
                    carry = add_three(plane, carry, [0; 4]);
                }
            }
            planes[..4].copy_from_slice(&[ones, twos, fours, eights]);
        }
    }

    /// The largest count that `rank` of the `places` reach; they are at least so many.
    #[inline(always)]
    pub fn reached_by(&mut self, mut rank: u64, places: &[Block]) -> u64 {
        self.ties.resize(places.len(), [0; 4]);
        self.ties.iter_mut().zip(places).for_each(|(ties, places)| *ties = *places);
        let mut count = 0;
        for digit in (0..self.digits).rev() {
            let mut above = 0;
            for (ties, planes) in self.ties.iter().zip(&self.blocks) {
                above += super::count_common(ties, &planes[digit]);
            }
            let is_set = above >= rank;
            count = 2 * count + u64::from(is_set);
            rank -= if is_set { 0 } else { above };
            let flip = if is_set { 0 } else { u64::MAX };
            for (ties, planes) in self.ties.iter_mut().zip(&self.blocks) {
                *ties = from_fn(|i| ties[i] & (planes[digit][i] ^ flip));
            }
        }
        count
    }

    /// The sum over `places` of what their counts have beyond `level`.
    #[inline(always)]
    pub fn excess(&mut self, level: u64, places: &[Block]) -> u64 {
        let mut above = std::mem::take(&mut self.ties);
        places.clone_into(&mut above);
        self.keep_from(level + 1, &mut above);
        let mut total = 0;
        for (above, planes) in above.iter().zip(&self.blocks).filter(|pair| *pair.0 != [0; 4]) {
            for (digit, plane) in planes[..self.digits].iter().enumerate() {
                total += super::count_common(above, plane) << digit;
            }
            total -= level * super::count(above) as u64;
        }
        self.ties = above;
        total
    }

    /// Narrows `places` to those with a count of at least `least`.
    #[inline(always)]
    pub fn keep_from(&self, least: u64, places: &mut [Block]) {
        for (places, planes) in places.iter_mut().zip(&self.blocks) {
            let mut enough = [u64::MAX; 4];
            for (digit, plane) in planes[..self.digits].iter().enumerate() {
                let is_clear = (least >> digit & 1).wrapping_sub(1);
                enough = from_fn(|i| enough[i] & plane[i] | is_clear & (enough[i] | plane[i]));
            }
            let is_possible = if least >> self.digits == 0 { u64::MAX } else { 0 };
            *places = from_fn(|i| places[i] & enough[i] & is_possible);
        }
    }
}

/// Writes the transpose of `source`, whose lines have `from` words, into lines of `to` words. Both
/// have their lines in whole groups of 64, and more words than that needs are left alone.
#[inline(always)]
pub fn transpose(source: &[u64], from: usize, target: &mut [u64], to: usize) {
    for (word, lines) in source.chunks_exact(64 * from).enumerate() {
        for (group, target) in target.chunks_exact_mut(64 * to).enumerate() {
            let mut square: [u64; 64] = from_fn(|line| lines[line * from + group]);
            swap_corners::<32>(&mut square, 0x0000_0000_ffff_ffff);
            swap_corners::<16>(&mut square, 0x0000_ffff_0000_ffff);
            swap_corners::<8>(&mut square, 0x00ff_00ff_00ff_00ff);
            swap_corners::<4>(&mut square, 0x0f0f_0f0f_0f0f_0f0f);
            swap_corners::<2>(&mut square, 0x3333_3333_3333_3333);
            swap_corners::<1>(&mut square, 0x5555_5555_5555_5555);
            (0..64).for_each(|line| target[line * to + word] = square[line]);
        }
    }
}

#[inline(always)]
fn swap_corners<const SIDE: usize>(square: &mut [u64; 64], low: u64) {
    for pair in square.chunks_exact_mut(2 * SIDE) {
        for line in 0..SIDE {
            let changed = (pair[line] >> SIDE ^ pair[line + SIDE]) & low;
            pair[line] ^= changed << SIDE;
            pair[line + SIDE] ^= changed;
        }
    }
}

/// A block's part of the set `0..end`.
#[inline(always)]
pub fn below(end: usize, block: usize) -> &'static Block {
    &BELOW[end.saturating_sub(256 * block).min(256)]
}

static BELOW: [Block; 257] = {
    let mut table = [[0; 4]; 257];
    let mut bit = 0;
    while bit < 256 {
        table[bit + 1] = table[bit];
        table[bit + 1][bit / 64] |= 1 << (bit % 64);
        bit += 1;
    }
    table
};
