//! Adding up many bitsets at once, with carry-save adders on whole vectors.

use super::wide::starts;
use super::{Buffer, Kernel, Words};

/// Counts for each place how many of some bitsets have it. The counts are bit-sliced, with the
/// digits of each vector of places side by side. All sets are in whole vectors.
#[derive(Default)]
pub struct PlaceCounts {
    planes: Buffer,
    /// How many binary digits the largest possible count has.
    digits: usize,
    /// Where each chosen line starts, padded with the blank line to a multiple of 16.
    starts: Vec<u32>,
    /// The places that [`Self::reached_by`] has not yet told apart.
    ties: Buffer,
}

/// Adds `a` and `b` to `sum`, and returns the carry.
#[inline(always)]
fn add_three<V: Words>(sum: &mut V, a: V, b: V) -> V {
    let either = a ^ b;
    let carry = a & b | either & *sum;
    *sum = *sum ^ either;
    carry
}

/// Adds eight lines to the three lowest digits, and returns the carry into the eights.
#[inline(always)]
fn add_eight<V: Words>(ones: &mut V, twos: &mut V, fours: &mut V, lines: [V; 8]) -> V {
    let (a, b) = (add_three(ones, lines[0], lines[1]), add_three(ones, lines[2], lines[3]));
    let first = add_three(twos, a, b);
    let (a, b) = (add_three(ones, lines[4], lines[5]), add_three(ones, lines[6], lines[7]));
    add_three(fours, first, add_three(twos, a, b))
}

impl PlaceCounts {
    const DIGITS: usize = 16;
    /// The most lines that can be counted.
    pub const MOST: usize = (1 << Self::DIGITS) - 1;

    /// Counts the first `words` of the `chosen` lines, which lie `stride` words apart. The last
    /// line is blank.
    #[inline(always)]
    pub fn count<K: Kernel>(
        &mut self,
        kernel: K,
        lines: &[u64],
        stride: usize,
        chosen: &[u64],
        words: usize,
    ) {
        let lanes = K::Words::LEN;
        assert!(words <= stride && words.is_multiple_of(lanes));
        let count = self.list_starts(kernel, chosen, stride, lines.len() - stride);
        self.digits = (usize::BITS - count.leading_zeros()) as usize;
        let all = self.planes.resize(words * Self::DIGITS);
        for (index, planes) in all.chunks_exact_mut(lanes * Self::DIGITS).enumerate() {
            // The five lowest digits stay in registers, and take sixteen lines at a time.
            let [mut ones, mut twos, mut fours, mut eights, mut sixteens] = [kernel.splat(0); 5];
            let (lower, higher) = planes.split_at_mut(5 * lanes);
            let higher = &mut higher[..self.digits.saturating_sub(5) * lanes];
            for plane in higher.chunks_exact_mut(lanes) {
                kernel.splat(0).store(plane);
            }
            for starts in self.starts[..count.next_multiple_of(16)].as_chunks::<16>().0 {
                let mut halves = [ones; 2];
                for (half, starts) in halves.iter_mut().zip(starts.as_chunks::<8>().0) {
                    let mut eight = [ones; 8];
                    for (line, &start) in eight.iter_mut().zip(starts) {
                        let start = start as usize + index * lanes;
                        // SAFETY: `list_starts` asserts that no line starts after the last one, and
                        // by the assertion above the vector lies within its line.
                        *line = kernel.load(unsafe { lines.get_unchecked(start..start + lanes) });
                    }
                    *half = add_eight(&mut ones, &mut twos, &mut fours, eight);
                }
                let carry = add_three(&mut eights, halves[0], halves[1]);
                let mut carry = add_three(&mut sixteens, carry, kernel.splat(0));
                for plane in higher.chunks_exact_mut(lanes) {
                    let mut sum = kernel.load(plane);
                    carry = add_three(&mut sum, carry, kernel.splat(0));
                    sum.store(plane);
                }
            }
            for (digit, sum) in [ones, twos, fours, eights, sixteens].into_iter().enumerate() {
                sum.store(&mut lower[digit * lanes..]);
            }
        }
    }

    /// Fills `starts` for the `chosen` lines, and returns their number. The last line starts at
    /// word `blank`.
    #[inline(always)]
    fn list_starts(
        &mut self,
        kernel: impl Kernel,
        chosen: &[u64],
        stride: usize,
        blank: usize,
    ) -> usize {
        let used = chosen.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        assert!(used == 0 || (64 * used - 1) * stride <= blank);
        if self.starts.len() < 64 * used + 16 {
            self.starts.resize(64 * used + 16, 0);
        }
        let mut count = 0;
        for (index, &word) in chosen[..used].iter().enumerate() {
            let target = self.starts[count..].first_chunk_mut().expect("there is room for a word");
            kernel.list(word, (64 * index * stride) as u32, stride as u32, target);
            count += word.count_ones() as usize;
        }
        self.starts[count..count + 16].fill(blank as u32);
        count
    }

    /// The largest count that `rank` of the `places` reach. There must be at least so many places.
    #[inline(always)]
    pub fn reached_by<K: Kernel>(&mut self, kernel: K, mut rank: u64, places: &[u64]) -> u64 {
        let (ties, mut count) = (self.ties.resize(places.len()), 0);
        for at in starts(kernel, ties.len()) {
            kernel.load(&places[at..]).store(&mut ties[at..]);
        }
        for digit in (0..self.digits).rev() {
            let (planes, mut above) = (&self.planes[..], kernel.splat(0));
            let place = |at: usize| at * Self::DIGITS + digit * K::Words::LEN;
            for at in starts(kernel, ties.len()) {
                above +=
                    (kernel.load(&ties[at..]) & kernel.load(&planes[place(at)..])).count_each();
            }
            let above = above.sum();
            // All ones if too few have this digit. A mask keeps the loop branch-free.
            let is_short = u64::from(above < rank).wrapping_neg();
            (count, rank) = (2 * count + (!is_short & 1), rank - (above & is_short));
            for at in starts(kernel, ties.len()) {
                let plane = kernel.load(&planes[place(at)..]) ^ kernel.splat(is_short);
                (kernel.load(&ties[at..]) & plane).store(&mut ties[at..]);
            }
        }
        count
    }

    /// The digits of the vector that starts at a word, lowest first.
    #[inline(always)]
    fn planes_at<K: Kernel>(&self, at: usize) -> &[u64] {
        &self.planes[at * Self::DIGITS..][..self.digits * K::Words::LEN]
    }

    /// Those of a vector's places whose count is at least `least`.
    #[inline(always)]
    fn enough<K: Kernel>(&self, kernel: K, planes: &[u64], least: u64) -> K::Words {
        let mut enough = kernel.splat(u64::MAX);
        for (digit, plane) in planes.chunks_exact(K::Words::LEN).enumerate() {
            let (plane, is_clear) = (kernel.load(plane), (least >> digit & 1).wrapping_sub(1));
            enough = enough & plane | kernel.splat(is_clear) & (enough | plane);
        }
        enough & kernel.splat(if least >> self.digits == 0 { u64::MAX } else { 0 })
    }

    /// The sum over `places` of what their counts have beyond `level`.
    #[inline(always)]
    pub fn excess<K: Kernel>(&self, kernel: K, level: u64, places: &[u64]) -> u64 {
        let lanes = K::Words::LEN;
        let [mut total, mut counted] = [kernel.splat(0); 2];
        for at in starts(kernel, places.len()) {
            let (places, planes) = (&places[at..], self.planes_at::<K>(at));
            let above = kernel.load(places) & self.enough(kernel, planes, level + 1);
            let mut sum = kernel.splat(0);
            for plane in planes.chunks_exact(lanes).rev() {
                sum = sum + sum + (above & kernel.load(plane)).count_each();
            }
            (total, counted) = (total + sum, counted + above.count_each());
        }
        total.sum() - level * counted.sum()
    }

    /// Narrows `places` to those with a count of at least `least`, and returns their number.
    #[inline(always)]
    pub fn keep_from<K: Kernel>(&self, kernel: K, least: u64, places: &mut [u64]) -> u64 {
        let mut left = kernel.splat(0);
        for at in starts(kernel, places.len()) {
            let (places, planes) = (&mut places[at..], self.planes_at::<K>(at));
            let kept = kernel.load(places) & self.enough(kernel, planes, least);
            kept.store(places);
            left += kept.count_each();
        }
        left.sum()
    }
}
