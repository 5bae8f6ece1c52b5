//! Stable sorting by keys that have already been computed.
//!
//! Each key becomes a rank, an integer that orders as it does. Sorting pairs of a rank and an index
//! is stable without a stable sort's buffer, and mostly never looks at the keys again.

use flin_bytecode::TypeSet;

use super::args::Args;
use crate::{ErrorKind, List, ListKind, Outcome, Runtime, Value, ops};

const SIGN: u64 = 1 << 63;
/// So many ranks are sorted in about a second.
const RANKS_PER_PIECE: usize = 1 << 25;

pub(super) fn sort_by_keys(rt: &mut Runtime, args: Args) -> Outcome {
    let (items, keys) = (args.list(rt, 0)?, args.list(rt, 1)?);
    if items.len() != keys.len() {
        return Err(rt.raise(ErrorKind::Value, "`sort` needs one key for each item"));
    }
    let sorted = match key_types(rt, keys)? {
        TypeSet::INT if items == keys => sort_ints(rt, items),
        TypeSet::INT | TypeSet::TIME => sort_by_ints(rt, items, keys),
        TypeSet::MONEY => amounts(rt, keys).and_then(|keys| sort_by_ints(rt, items, keys)),
        TypeSet::TEXT => sort_by_texts(rt, items, keys),
        _ => sort_by_numbers(rt, items, keys),
    };
    sorted.map(Value::from)
}

/// The types of keys that are all numbers other than NaN, all texts, all times or all money.
fn key_types(rt: &mut Runtime, keys: List) -> Outcome<TypeSet> {
    let types = keys.iter().fold(TypeSet::EMPTY, |types, key| types | key.types());
    if ![TypeSet::TEXT, TypeSet::TIME, TypeSet::MONEY].contains(&types)
        && !types.within(TypeSet::NUMBER)
    {
        let found = types.to_string().replace(" or ", " and ");
        let message = format!("`sort` orders numbers, texts, times or money, but got {found}");
        return Err(rt.raise(ErrorKind::Type, message));
    }
    if types.meets(TypeSet::FLOAT) && keys.iter().filter_map(Value::as_float).any(f64::is_nan) {
        return Err(rt.raise(ErrorKind::Value, "`sort` cannot order NaN"));
    }
    Ok(types)
}

/// The amounts of a list of money, which must be of one currency.
fn amounts(rt: &mut Runtime, keys: List) -> Outcome<List> {
    let all = keys.iter().filter_map(Value::as_money);
    all.clone().zip(all.skip(1)).try_for_each(|(a, b)| ops::same_currency(rt, "sort", a, b))?;
    let amount = |key: Value| Value::int(key.as_money().map_or(0, |money| money.amount));
    List::of_kind(rt, ListKind::INT, keys.iter().map(amount))
}

fn sort_ints(rt: &mut Runtime, items: List) -> Outcome<List> {
    let ints = sorted(rt, items, |item, _| item.bits() as i64)?;
    List::of_kind(rt, ListKind::INT, ints.into_iter().map(Value::int))
}

fn sort_by_ints(rt: &mut Runtime, items: List, keys: List) -> Outcome<List> {
    let rank = |key: Value| key.bits() ^ SIGN;
    let ranks = keys.iter().map(rank);
    let (low, high) =
        ranks.fold((u64::MAX, 0), |(low, high), rank| (low.min(rank), high.max(rank)));
    if high - low <= u32::MAX.into() {
        // Rank and index share one word, which halves the memory to sort.
        let words = sorted(rt, keys, |key, index| (rank(key) - low) << 32 | u64::from(index))?;
        return permuted(rt, items, &words, |word| word as u32);
    }
    let pairs = sorted(rt, keys, |key, index| Ranked::new(rank(key), index))?;
    permuted(rt, items, &pairs, Ranked::index)
}

fn sort_by_numbers(rt: &mut Runtime, items: List, keys: List) -> Outcome<List> {
    let mut pairs = sorted(rt, keys, |key, index| {
        // Adding zero turns -0.0 into the 0.0 that it equals.
        let bits = (key.as_number().unwrap_or_default() + 0.0).to_bits();
        Ranked::new(if bits & SIGN == 0 { bits | SIGN } else { !bits }, index)
    })?;
    if keys.kind() == ListKind::MIXED {
        // Large ints can differ and still be the same float. They keep the places that they have
        // among floats, which equal them all, and are ordered among themselves.
        let int = |pair: &Ranked| keys.get(pair.index() as usize).and_then(Value::as_int);
        let is_large = |pair: &Ranked| int(pair).is_some_and(|int| int.unsigned_abs() >> 53 != 0);
        let mut large = Vec::new();
        rt.reserve(&mut large, pairs.iter().filter(|pair| is_large(pair)).count())?;
        large.extend(pairs.iter().copied().filter(is_large));
        sort_polling(rt, &mut large, RANKS_PER_PIECE / 16, |pair| (int(pair), *pair))?;
        let places = pairs.iter_mut().filter(|pair| is_large(pair));
        places.zip(large).for_each(|(place, pair)| *place = pair);
    }
    permuted(rt, items, &pairs, Ranked::index)
}

fn sort_by_texts(rt: &mut Runtime, items: List, keys: List) -> Outcome<List> {
    let bytes = |key: Value| key.as_text().map_or(&[][..], |text| text.as_bytes());
    // A prefix that all keys share would make their ranks tie.
    let (mut shared, mut longest) = (keys.get(0).map_or(&[][..], bytes), 0);
    for key in keys.iter().map(bytes) {
        rt.poll()?;
        shared = &shared[..shared.iter().zip(key).take_while(|(a, b)| a == b).count()];
        longest = longest.max(key.len());
    }
    let distinct = |key: Value| &bytes(key)[shared.len()..];
    let mut pairs = sorted(rt, keys, |key, index| {
        let mut head = [0; 8];
        head.iter_mut().zip(distinct(key)).for_each(|(slot, &byte)| *slot = byte);
        Ranked::new(u64::from_be_bytes(head), index)
    })?;
    // Reaching two texts costs as much as comparing many ranks, and reading them more.
    let piece = (RANKS_PER_PIECE / (32 + longest / 16)).max(1);
    for tied in pairs.chunk_by_mut(|a, b| a.rank() == b.rank()).filter(|tied| tied.len() > 1) {
        let key = |pair: &Ranked| (keys.get(pair.index() as usize).map(distinct), *pair);
        sort_polling(rt, tied, piece, key)?;
    }
    permuted(rt, items, &pairs, Ranked::index)
}

/// A rank and an index, compared as one number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ranked(u128);

impl Ranked {
    fn new(rank: u64, index: u32) -> Self {
        Self(u128::from(rank) << 64 | u128::from(index))
    }

    fn rank(self) -> u64 {
        (self.0 >> 64) as u64
    }

    fn index(self) -> u32 {
        self.0 as u32
    }
}

fn sorted<T: Ord + Copy>(
    rt: &mut Runtime,
    keys: List,
    entry: impl Fn(Value, u32) -> T,
) -> Outcome<Vec<T>> {
    let mut entries = Vec::new();
    rt.reserve(&mut entries, keys.len())?;
    entries.extend(keys.iter().enumerate().map(|(index, key)| entry(key, index as u32)));
    sort_polling(rt, &mut entries, RANKS_PER_PIECE, |&entry| entry)?;
    Ok(entries)
}

/// The library's sort cannot be stopped, so it gets at most `piece` entries, and the rest is merging.
fn sort_polling<T: Copy, K: Ord>(
    rt: &mut Runtime,
    entries: &mut [T],
    piece: usize,
    key: impl Fn(&T) -> K + Copy,
) -> Outcome<()> {
    rt.poll()?;
    if entries.len() <= piece {
        entries.sort_unstable_by_key(key);
        return Ok(());
    }
    let middle = entries.len() / 2;
    sort_polling(rt, &mut entries[..middle], piece, key)?;
    sort_polling(rt, &mut entries[middle..], piece, key)?;
    let mut lower = Vec::new();
    rt.reserve(&mut lower, middle)?;
    lower.extend_from_slice(&entries[..middle]);
    let (mut left, mut right) = (0, middle);
    while left < middle && right < entries.len() {
        rt.poll()?;
        let takes_right = key(&entries[right]) < key(&lower[left]);
        entries[left + right - middle] = if takes_right { entries[right] } else { lower[left] };
        left += usize::from(!takes_right);
        right += usize::from(takes_right);
    }
    entries[left + right - middle..right].copy_from_slice(&lower[left..]);
    Ok(())
}

fn permuted<T: Copy>(
    rt: &mut Runtime,
    items: List,
    order: &[T],
    index: impl Fn(T) -> u32,
) -> Outcome<List> {
    let item = |place: usize| items.get(index(order[place]) as usize).unwrap_or(Value::NONE);
    List::generate(rt, items.kind(), order.len(), item)
}

#[test]
fn pieces_of_any_size_are_merged_in_order() {
    let (rt, mut random) = (&mut Runtime::new(), fastrand::Rng::with_seed(1));
    for (len, piece) in (0..70).flat_map(|len| [(len, 1), (len, 3), (len, 16)]) {
        let mut entries: Vec<u8> = (0..len).map(|_| random.u8(..40)).collect();
        let mut expected = entries.clone();
        expected.sort_unstable();
        assert_eq!(sort_polling(rt, &mut entries, piece, |&entry| entry), Ok(()));
        assert_eq!(entries, expected);
    }
}
