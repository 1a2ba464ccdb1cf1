//! The rules and the sample of registers that follow from a description.

use std::collections::{BTreeSet, HashSet};

use ledcosim_model::internal::{
    event::{Place, Role},
    register::Register::{self, Numbered},
    time::{NS, US},
};

use super::{Increment::*, Rule::*, *};

/// The rules that a target has beyond those of one of which nothing is said.
fn further_rules(description: Description) -> BTreeSet<Rule> {
    let bare = Chip::described(plain(Option::None));
    let all = Rule::of(Chip::described(description));
    all.filter(|rule| !rule.applies_to(bare)).collect()
}

#[test]
fn each_claim_brings_its_rules() {
    let with = |change: fn(&mut Description)| {
        let mut description = plain(Option::None);
        change(&mut description);
        further_rules(description)
    };
    let fast = [SpikeScl, SpikeSda, SpikeCrowded, TimingFast];
    assert_eq!(with(|it| it.modes = 2), fast.into());
    let fast_plus = fast.into_iter().chain([TimingFastPlus]).collect();
    assert_eq!(with(|it| it.modes = 3), fast_plus);
    assert_eq!(with(|it| it.has_reset = true), [TargetReset].into());
    let answering = with(|it| it.general_call = Some(true));
    assert_eq!(answering, [TargetGeneralCall].into());
    assert_eq!(
        with(|it| it.general_call = Some(false)),
        [GeneralCall].into()
    );

    let bare = Chip::described(plain(Option::None));
    assert!(Address.applies_to(bare) && TargetAbortStop.applies_to(bare));
    assert!(!TlcDefaults.applies_to(bare) && !TargetReset.applies_to(Chip::Tlc59116));
    let nameless = Chip::kinds().last().unwrap();
    assert!(TargetStorage.applies_to(nameless) && !TcaStorage.applies_to(nameless));
}

#[test]
fn registers_bring_the_rules_that_their_bits_can_show() {
    let of = |pointer_bytes, reset, writable, volatile| {
        let blocks = [block(0, 1, reset, writable, volatile)];
        further_rules(plain(layout(pointer_bytes, Wrap, &blocks)))
    };
    let stored = [TargetStorage, TargetCommit, TargetIncrement];
    assert_eq!(of(0, Option::None, 0x0f, 0), stored.into());
    let pointed = stored.into_iter().chain([TargetKept, TargetAdvance]);
    assert_eq!(of(1, Option::None, 0xff, 0x0f), pointed.collect());
    let constant = [
        TargetDefaults,
        TargetReadOnly,
        TargetRefusal,
        TargetIncrement,
    ];
    assert_eq!(of(0, Some(0), 0, 0x0f), constant.into());
    assert_eq!(of(1, Some(0), 0, 0xff), [TargetRefusal].into());
    assert_eq!(of(1, Option::None, 0, 0), [TargetRefusal].into());
    assert_eq!(of(1, Some(0), 0xff, 0xff), [].into());
    let no_fixed_bit = stored.into_iter().chain([TargetDefaults]);
    assert_eq!(of(0, Some(0), 0x1f, 0xf0), no_fixed_bit.collect());
}

#[test]
fn a_drivers_rule_has_its_counterpart_in_a_target() {
    let target = Chip::described(plain(Option::None));
    for (rule, counterpart) in [
        (TcaDefaults, TargetDefaults),
        (TlcStorage, TargetStorage),
        (TlcReadOnly, TargetReadOnly),
        (AbortStop, TargetAbortStop),
        (PointerAdvance, TargetIncrement),
        (TlcReset, TargetReset),
        (Address, Address),
    ] {
        assert_eq!(rule.counterpart(target), counterpart);
        assert_eq!(rule.counterpart(Chip::Tlc59116), rule);
    }
}

#[test]
fn equal_descriptions_are_one_chip() {
    let at = |address| {
        Chip::described(Description {
            address,
            ..plain(Option::None)
        })
    };
    assert!(at(0x50) == at(0x50) && at(0x50) != at(0x51) && at(0x50) < at(0x51));
    assert_eq!(HashSet::from([at(1), at(2), at(1)]).len(), 2);
    assert!(format!("{:?}", at(0x51)).contains("address: 81"));
    let spec = at(0x50).spec();
    assert_eq!((spec.sure_reset, spec.reset_recovery), (20 * US, 20 * US));
    assert_eq!((spec.clock, spec.step), (40 * NS, 40 * NS));
    assert_eq!((spec.spike_reach, spec.timing.len()), (150 * NS, 1));
}

#[test]
fn spans_cover_the_map_in_runs_that_a_message_can_take() {
    let blocks = [
        block(2, 3, Some(0), 0, 0),
        block(4, 6, Some(0), 0xff, 0),
        block(9, 9, Some(0), 0xff, 0),
    ];
    assert_eq!(layout(1, Wrap, &blocks).spans(3), [2..=4, 5..=6, 9..=9]);
    assert_eq!(layout(0, Stay, &blocks).spans(3), [2..=6, 9..=9]);
    assert_eq!(layout(1, None, &blocks[..1]).spans(3), [2..=2, 3..=3]);
    let whole = layout(1, Wrap, &blocks);
    assert_eq!((whole.first(), whole.last()), (2, 9));
    let described = (0..11).filter(|&number| whole.block(number).is_some());
    assert_eq!(described.collect::<Vec<_>>(), [2, 3, 4, 5, 6, 9]);
}

#[test]
fn the_sample_has_each_blocks_ends_and_the_fullest_registers_first() {
    let blocks = [
        block(1, 2, Some(0), 0, 0),
        block(0x110, 0x116, Some(0), 0xff, 0),
    ];
    let sample = |bytes| Chip::described(plain(layout(bytes, Wrap, &blocks))).registers();
    let numbers = |bytes| Vec::from_iter(sample(bytes).iter().map(|(_, register)| register));
    let sampled = [0x110, 0x111, 0x112, 0x114, 0x116, 1, 2];
    assert_eq!(numbers(2), sampled.map(Numbered));
    assert_eq!(numbers(0), [Numbered(1)]);

    let map = sample(2);
    assert_eq!(map.pointer(Numbered(0x116), true), [0x01, 0x16]);
    assert_eq!(sample(1).pointer(Numbered(2), true), [0x02]);
    assert_eq!(sample(0).pointer(Numbered(1), true), []);
    assert!(map.is_next(Numbered(0x112), Numbered(0x113)));
    assert!(!map.is_next(Numbered(0x112), Numbered(0x114)));
    assert_eq!(map.names().count(), 0);
    assert_eq!(Numbered(5).to_string(), "register 0x05");
    let undescribed = Chip::described(plain(Option::None)).registers();
    assert_eq!(undescribed.pointer(Register::Undescribed, false), []);
}

#[test]
fn a_target_has_a_pointer_and_no_least_valid_time() {
    let target = Chip::kinds().last().unwrap();
    let place = Place {
        byte: 1,
        clock: 0,
        role: Role::Control,
    };
    let words = [target, Chip::Tlc59116].map(|chip| place.describe(chip).to_string());
    assert_eq!(words[0], "bit 7 of byte 1, the pointer");
    assert_eq!(words[1], "bit 7 of byte 1, the control byte");
    let least = target.spec().timing.iter().map(|column| column.valid_min);
    assert_eq!(least.collect::<Vec<_>>(), [0; 3]);
}
