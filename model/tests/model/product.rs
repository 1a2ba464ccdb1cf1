//! Absent outputs and neighbours, against "A part of a chip" in docs/ledcosim-toml.md.

use ledcosim_model::{
    Chip,
    internal::{
        device::Config,
        event::DontCare,
        product::{Addresses, Product},
    },
};

use crate::rig::Rig;

fn beside(neighbours: &[u8]) -> Product {
    let mut product = Product::default();
    product.neighbours.extend(neighbours.iter().copied());
    product
}

#[test]
fn a_set_of_addresses_holds_what_was_put_in() {
    let set = beside(&[0x7f, 0x00, 0x41, 0x3f, 0x41]).neighbours;
    assert_eq!(set.iter().collect::<Vec<_>>(), [0x00, 0x3f, 0x41, 0x7f]);
    assert!(!set.is_empty() && Addresses::default().is_empty() && !set.contains(0xff));
}

#[test]
fn absent_outputs_are_left_out() {
    let lacking = |absent| Product {
        absent,
        ..Product::default()
    };
    let chip = Chip::Tlc59108f;
    assert_eq!(lacking(0xf5).output_mask(chip), 0x0a);
    assert_eq!(lacking(0xf5).channels(chip).collect::<Vec<_>>(), [1, 3]);
    let lack_all = [0, 0xf5, 0xff].map(|absent| lacking(absent).lacks_all_outputs(chip));
    assert_eq!(lack_all, [false, false, true]);
    assert!(!lacking(0).lacks_all_outputs(Chip::kinds().last().unwrap()));
}

/// The addresses whose refusal is not held against a TLC59116 at 0x60, after some traffic.
fn shared_after(neighbours: &[u8], traffic: &str) -> Vec<u8> {
    let mut rig = Rig::with(Config {
        product: beside(neighbours),
        ..Config::new(Chip::Tlc59116)
    });
    rig.play(&format!("C0 00 00; {traffic}"));
    let mut addresses = Vec::from_iter((1..0x78).filter(|it| ![0x60, 0x6b].contains(it)));
    addresses.retain(|address| {
        let acks = rig.play(&format!("!{:02x};", address << 1)).acks();
        acks[0].dont_care == Some(DontCare::Unknown)
    });
    addresses
}

#[test]
fn a_neighbour_that_may_be_a_second_chip_may_answer_all_call() {
    assert_eq!(shared_after(&[0x21], ""), [0x21]);
    assert_eq!(shared_after(&[0x61], ""), [0x61, 0x68]);
}

#[test]
fn a_byte_that_a_neighbour_stores_may_become_its_address() {
    for harmless in [
        "!42 !55;",
        "!43 !55 !55;",
        "!44 !55 !55;",
        "!42 !55 Sr !44 !55;",
    ] {
        assert_eq!(shared_after(&[0x21], harmless), [0x21], "{harmless}");
    }
    // 55h is 0x2a where seven bits are stored. The TLC59108F stores three, in each default.
    let shared = shared_after(&[0x21], "!42 !00 !55;");
    let (eight, sixteen) = ([0x48, 0x49, 0x4a, 0x4c], [0x68, 0x69, 0x6a, 0x6c]);
    assert_eq!(shared, [&[0x21, 0x2a][..], &eight, &sixteen].concat());
}

#[test]
fn the_chips_own_pull_is_judged_beside_a_neighbour() {
    let mut rig = Rig::with(Config {
        product: beside(&[0x61]),
        ..Config::new(Chip::Tlc59116)
    });
    let seen = rig.play("D0 00; C0;");
    assert!(seen.acks().iter().all(|it| it.dont_care.is_none()));
    assert!(!rig.play("D0;").is_firm() && rig.play("C0 00;").is_firm());
}
