use flin_runtime::{Runtime, Text};

use crate::{safepoint, stressed};

#[test]
fn texts_that_share_buffers_never_see_each_other() {
    for alphabet in ["ab", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaé", "aé語😀"] {
        let (rt, mut random) = (&mut stressed(), fastrand::Rng::with_seed(3));
        let alphabet: Vec<_> = alphabet.chars().collect();
        let mut pool = vec![(rt.empty_text(), Vec::new()); 4];
        for _ in 0..4000 {
            let source = random.usize(..pool.len());
            let (mut text, mut model) = pool[source].clone();
            if random.u8(..8) == 0 {
                let from = random.usize(..=model.len() / 2);
                let to = if random.bool() { model.len() } else { random.usize(from..=model.len()) };
                (text, model) = (text.slice(rt, from..to).unwrap(), model[from..to].to_vec());
            } else {
                let suffix = (0..random.usize(..90)).map(|_| random.choice(&alphabet).unwrap());
                let suffix: String = suffix.collect();
                model.extend(suffix.chars());
                let suffix = Text::new(rt, &suffix).unwrap();
                text = text.concat(rt, suffix).unwrap();
            }
            pool[if random.u8(..4) > 0 { source } else { random.usize(..4) }] = (text, model);
            safepoint(rt, pool.iter().map(|(text, _)| (*text).into()));

            let (text, model) = random.choice(&pool).unwrap();
            assert!(text.len() == model.len() && text.as_str().chars().eq(model.iter().copied()));
            let start = random.usize(..=model.len());
            for index in [start, start + 1, start + 33, start.wrapping_sub(1)] {
                assert_eq!(text.char_at(index), model.get(index).copied());
            }
        }
    }
}

#[test]
fn appending_in_a_loop_is_linear() {
    let rt = &mut Runtime::new();
    let (mut text, piece) = (rt.empty_text(), rt.intern("é😀"));
    for count in 0..100_000 {
        text = text.concat(rt, piece).unwrap();
        assert_eq!(text.char_at(count), Some(['é', '😀'][count % 2]));
        safepoint(rt, [text.into()]);
    }
    assert!(rt.heap.stats().bytes_allocated < 100 * 100_000);
}

#[test]
fn equal_interned_texts_are_one_object() {
    let rt = &mut Runtime::new();
    assert_eq!(rt.intern("a"), rt.ascii_char(b'a'));
    let long = "long ".repeat(5000);
    let first = rt.intern(&long);
    // SAFETY: interned texts are immortal.
    unsafe { rt.collect_all(&[]) }.unwrap();
    assert_eq!((rt.intern(&long), first.as_str()), (first, long.as_str()));
}
