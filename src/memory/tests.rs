//! Buffers against `Vec`, and loans.

use std::alloc::Layout;
use std::io;

use super::{Buffer, Scratch, loans};
use crate::ErrorKind;

#[test]
fn a_buffer_keeps_its_items_as_it_moves_to_a_file_and_grows_there() {
    let (scratch, mut rng) =
        (Scratch::new(200_000, tempfile::tempfile), fastrand::Rng::with_seed(1));
    let mut pairs: Vec<_> = (0..4).map(|_| (Buffer::new(&scratch), Vec::new())).collect();
    for step in 0..3000u64 {
        let (buffer, twin) = &mut pairs[rng.usize(..4)];
        let count = rng.usize(..2000);
        match rng.u8(..100) {
            0 => {
                (*buffer, *twin) =
                    (Buffer::zeroed(&scratch, 20 * count).unwrap(), vec![0; 20 * count])
            }
            1 => _ = (buffer.truncate(count), twin.truncate(count)),
            2..30 => {
                _ = (
                    buffer.extend_with(count, step).unwrap(),
                    twin.resize(twin.len() + count, step),
                )
            }
            30..60 => _ = (buffer.extend_from_slice(&[step, 1]).unwrap(), twin.extend([step, 1])),
            _ => _ = (buffer.push(step).unwrap(), twin.push(step)),
        }
        assert!(**buffer == **twin);
    }
    assert!(scratch.has_spilled());
}

#[test]
fn what_is_freed_goes_back_to_the_budget() {
    let scratch = Scratch::new(1 << 20, tempfile::tempfile);
    for _ in 0..10 {
        assert_eq!(Buffer::of(&scratch, 0..100_000u64).unwrap().len(), 100_000);
    }
    assert!(!scratch.has_spilled());
}

#[test]
fn a_full_disk_or_no_memory_is_an_error_that_leaves_the_items() {
    let mut buffer = Buffer::new(&Scratch::new(1000, || Err(io::ErrorKind::StorageFull.into())));
    let error = (0..).try_for_each(|item: u64| buffer.push(item)).unwrap_err();
    assert!(error.to_string().starts_with("cannot write a scratch file"), "{error}");
    assert!(buffer.iter().copied().eq(0..64));

    let error = Buffer::<u64>::default().reserve(usize::MAX / 8).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::OutOfMemory));
}

#[test]
fn loans_are_zeroed_aligned_and_apart() {
    loans::prepare();
    for _ in 0..2 {
        let layouts = [(1, 1), (24, 8), (100, 64), (3 << 20, 16), (70 << 20, 8)];
        let blocks = layouts.map(|(size, align)| {
            let block = loans::take(Layout::from_size_align(size, align).unwrap());
            assert!(loans::has(block) && block.addr().is_multiple_of(align));
            // SAFETY: the loan has that size.
            let bytes = unsafe { std::slice::from_raw_parts_mut(block, size) };
            assert!(bytes.iter().all(|&byte| byte == 0));
            bytes.fill(1);
            block
        });
        assert!(!loans::has(Box::new(0u8).as_mut()));
        // SAFETY: they are not used again.
        blocks.into_iter().for_each(|block| unsafe { loans::repay(block) });
    }
}

#[test]
fn more_blocks_spill_and_grow_than_files_stay_open() {
    let scratch = Scratch::new(0, tempfile::tempfile);
    let mut buffers: Vec<_> =
        (0..3000).map(|first| Buffer::of(&scratch, [first]).unwrap()).collect();
    #[cfg(target_os = "linux")]
    assert!(std::fs::read_dir("/proc/self/fd").unwrap().count() < 500);
    for (buffer, first) in buffers.iter_mut().zip(0..) {
        buffer.extend_with(1000, 7u64).unwrap();
        assert_eq!([buffer[0], buffer[1000]], [first, 7]);
    }
}
