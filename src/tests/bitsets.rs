//! Every kernel's operations on bitsets, against plain integers.

use crate::bits::*;

fn random_set(rng: &mut fastrand::Rng, bits: usize) -> Vec<u64> {
    let density = [0.0, 0.02, 0.5, 0.98, 1.0][rng.usize(..5)];
    let mut words = vec![0; words_for(bits)];
    (0..bits).filter(|_| rng.f64() < density).for_each(|bit| set(&mut words, bit));
    words
}

/// A random set, padded to a table's width.
fn padded_set(backend: Backend, rng: &mut fastrand::Rng, bits: usize) -> Vec<u64> {
    let mut words = random_set(rng, bits);
    words.resize(wide::width_for(bits, backend.lanes()), 0);
    words
}

fn for_random_sizes(check: impl Fn(Backend, &mut fastrand::Rng, usize)) {
    for backend in Backend::available() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let bits = rng.usize(1..if seed % 2 == 0 { 130 } else { 3000 });
            check(backend, &mut rng, bits);
        }
    }
}

#[test]
fn squeeze_and_gather_renumber_the_kept_bits() {
    for_random_sizes(|backend, rng, bits| {
        let (source, kept) = (random_set(rng, bits), random_set(rng, bits));
        let places = members(&kept).into_iter().zip(0..);
        let expected: Vec<u32> =
            places.filter(|&(old, _)| get(&source, old as usize)).map(|(_, new)| new).collect();
        let (mut squeeze, mut packed) = (Squeeze::default(), Vec::new());
        squeeze.prepare(&kept);
        with_kernel!(backend, kernel => squeeze.push(kernel, &source, &mut packed));
        assert_eq!((members(&packed), packed.len()), (expected.clone(), words_for(count(&kept))));
        let mut padded = vec![u64::MAX; wide::width_for(count(&kept), backend.lanes())];
        with_kernel!(backend, kernel => squeeze.write(kernel, [&source], [&mut padded]));
        assert_eq!(members(&padded), expected);
        if count(&kept) <= 64 {
            let word = with_kernel!(backend, kernel => gather(kernel, &source, &kept));
            assert_eq!(members(&[word]), expected);
        }
    });
}

#[test]
fn counters_add_and_weigh_like_integers() {
    for_random_sizes(|backend, rng, bits| {
        let mut falling: Vec<u32> =
            (0..bits).map(|_| 1 + (rng.u32(..5000) >> rng.u32(..24))).collect();
        falling.sort_unstable_by(|a, b| b.cmp(a));
        let (mut weights, mut counters) = (Weights::default(), Counters::default());
        weights.assign(falling.iter().copied());
        let mut values = vec![0; bits];
        for _ in 0..6 {
            let (a, b, amount) =
                (padded_set(backend, rng, bits), padded_set(backend, rng, bits), rng.u32(1..40));
            with_kernel!(backend, kernel => counters.add(kernel, &a, &b, amount));
            (0..bits).filter(|&r| get(&a, r) && get(&b, r)).for_each(|r| values[r] += amount);
        }
        let (mut rows, mut scales) = (padded_set(backend, rng, bits), SubsetWeights::default());
        let chosen: Vec<usize> = (0..bits).filter(|&row| get(&rows, row)).collect();
        let sum: u64 = chosen.iter().map(|&row| u64::from(values[row] * falling[row])).sum();
        let (most, mut positive) = (chosen.iter().map(|&r| values[r]).max(), rows.clone());
        with_kernel!(backend, kernel => {
            scales.prepare(kernel, &rows, &weights);
            assert_eq!(counters.sum(kernel, &rows, &scales), sum);
            assert_eq!(counters.max(kernel, &mut rows), most.unwrap_or(0));
            counters.keep_positive(kernel, &mut positive);
        });
        let expected = chosen.iter().filter(|&&row| values[row] > 0).map(|&row| row as u32);
        assert_eq!(members(&positive), expected.collect::<Vec<_>>());
    });
}

#[test]
fn scales_weigh_the_common_members() {
    for_random_sizes(|backend, rng, bits| {
        let falling = |bit: usize| 1 + (bits / 2).saturating_sub(bit) as u64;
        let (mut weights, mut scales) = (Weights::default(), SubsetWeights::default());
        weights.assign((0..bits).map(|bit| falling(bit) as u32));
        let (mut rows, other) = (padded_set(backend, rng, bits), padded_set(backend, rng, bits));
        let kept_words = rng.f64();
        rows.iter_mut().filter(|_| rng.f64() > kept_words).for_each(|word| *word = 0);
        let sum: u64 = (0..bits).filter(|&b| get(&rows, b) && get(&other, b)).map(falling).sum();
        with_kernel!(backend, kernel => {
            scales.prepare(kernel, &rows, &weights);
            assert_eq!(scales.weigh(kernel, &rows, &other), sum);
            assert_eq!(weights.common(kernel, &rows, &other), sum);
        });
    });
}

#[test]
fn pack_takes_every_non_zero_byte_as_a_one() {
    for_random_sizes(|_, rng, bits| {
        let bytes: Vec<u8> =
            (0..bits).map(|_| [0, 0, 1, 128, rng.u8(..)][rng.usize(..5)]).collect();
        let mut words = vec![u64::MAX; words_for(bits)];
        assert_eq!(pack(&bytes, &mut words), bytes.iter().fold(0, |all, byte| all | byte));
        let expected: Vec<u32> = (0..bits as u32).filter(|&bit| bytes[bit as usize] != 0).collect();
        assert_eq!(members(&words), expected);
    });
}

#[test]
fn a_tally_counts_and_ranks_like_integers() {
    for_random_sizes(|backend, rng, bits| {
        let (stride, height) =
            (words_for(bits).next_multiple_of(backend.lanes()), rng.usize(1..200));
        let padded = |mut words: Vec<u64>| {
            words.resize(words.len().next_multiple_of(backend.lanes()), 0);
            words
        };
        let mut lines: Vec<u64> = (0..height).flat_map(|_| padded(random_set(rng, bits))).collect();
        lines.resize((height.next_multiple_of(64) + 1) * stride, 0);
        let (chosen, places) = (padded(random_set(rng, height)), padded(random_set(rng, bits)));
        let count_at = |place: &u32| {
            let has = |&line: &u32| get(&lines[line as usize * stride..], *place as usize);
            members(&chosen).into_iter().filter(has).count() as u64
        };
        let (mut tally, level) = (PlaceCounts::default(), rng.u64(..60));
        let (all, mut kept) = (members(&places), places.clone());
        let mut counts: Vec<u64> = all.iter().map(count_at).collect();
        let enough =
            all.iter().zip(&counts).filter(|&(_, &count)| count >= level).map(|(&place, _)| place);
        let enough: Vec<u32> = enough.collect();
        let excess: u64 = counts.iter().map(|count| count.saturating_sub(level)).sum();
        counts.sort_unstable_by(|a, b| b.cmp(a));
        with_kernel!(backend, kernel => {
            tally.count(kernel, &lines, stride, &chosen, stride);
            assert_eq!(tally.keep_from(kernel, level, &mut kept), enough.len() as u64);
            assert_eq!((members(&kept), tally.excess(kernel, level, &places)), (enough, excess));
            if let Some(rank) = rng.choice(0..counts.len()) {
                assert_eq!(tally.reached_by(kernel, rank as u64 + 1, &places), counts[rank]);
            }
        });
    });
}

#[test]
fn transpose_exchanges_lines_and_places() {
    for_random_sizes(|backend, rng, bits| {
        let (from, to) = (words_for(bits).next_multiple_of(backend.lanes()), rng.usize(1..3));
        let source: Vec<u64> = (0..(64 * to + 1) * from).map(|_| rng.u64(..)).collect();
        let mut target = vec![0; (bits.next_multiple_of(64) + 1) * to];
        with_kernel!(backend, kernel => transpose(kernel, &source, from, &mut target, to));
        for (line, place) in (0..300).map(|_| (rng.usize(..64 * to), rng.usize(..bits))) {
            assert_eq!(get(&source[from * line..], place), get(&target[to * place..], line));
        }
        assert_eq!(count(&target[target.len() - to..]), 0);
    });
}

#[test]
fn ranks_are_a_stable_sort_by_falling_key() {
    for_random_sizes(|backend, rng, bits| {
        let limit = 1 << rng.u32(1..32);
        let mut items: Vec<_> = (0..bits % 300).map(|index| (rng.u32(..limit), index)).collect();
        let mut sorted = vec![(7, 7)];
        with_kernel!(backend, _kernel => Ranks::default().sort(&items, |item| item.0, &mut sorted));
        items.sort_by_key(|item| std::cmp::Reverse(item.0));
        assert_eq!(sorted, items);
    });
}
