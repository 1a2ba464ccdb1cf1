# The complete suite and some random tests, in four shards, for a core in Verilog or VHDL.
# Copy this to .github/workflows/ beside your core, and set the first two variables below.
# It passes actionlint, but has not been run on GitHub.
name: ledcosim

on:
  push:
  pull_request:
  schedule:
    - cron: "17 2 * * *"

permissions:
  contents: read

env:
  # Where your repository keeps ledcosim's sources. A submodule pins their version.
  LEDCOSIM_SOURCE: tools/ledcosim
  CORE: ledcosim.toml
  # Debian 12's simulators. GHDL is used only for VHDL.
  SIMULATORS: verilator=5.006-* iverilog=11.0-* ghdl=2.0.0+*
  # A push fails only for what it changed, so its seed is fixed. Each night has a new one, which
  # stays when a job is run again.
  SEED: ${{ github.event_name == 'schedule' && github.run_id || 1 }}
  RANDOM_TESTS: ${{ github.event_name == 'schedule' && 20000 || 200 }}

defaults:
  run:
    # Naming the shell turns on pipefail, which keeps the exit status of ledcosim.
    shell: bash

jobs:
  # Built once, so that every shard has the same program.
  build:
    runs-on: ubuntu-24.04
    # Debian 12 with Rust, g++ and Git.
    container: rust:1.95.0-bookworm
    steps:
      - uses: actions/checkout@v4.2.2
        with:
          submodules: true
      - uses: actions/cache@v4.2.3
        id: program
        with:
          path: .tools/bin
          key: ledcosim-rust-1.95.0-${{ hashFiles(format('{0}/**', env.LEDCOSIM_SOURCE)) }}
      - name: Build ledcosim
        if: steps.program.outputs.cache-hit != 'true'
        run: cargo install --locked --path "$LEDCOSIM_SOURCE/cosim" --root .tools --target-dir .tools/target
      - uses: actions/upload-artifact@v4.6.2
        with:
          name: program
          path: .tools/bin/ledcosim
          include-hidden-files: true
          overwrite: true

  shard:
    needs: build
    runs-on: ubuntu-24.04
    container: rust:1.95.0-bookworm
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4.2.2
        with:
          submodules: true
      - uses: actions/download-artifact@v4.3.0
        with:
          name: program
          path: .tools/bin
      - uses: actions/cache@v4.2.3
        with:
          path: .tools/debs/*.deb
          key: debian-12 ${{ env.SIMULATORS }}
      - name: Install the simulators
        run: |
          mkdir -p .tools/debs/partial
          read -ra packages <<<"$SIMULATORS"
          apt-get update
          apt-get install -y --no-install-recommends -o Dir::Cache::archives="$PWD/.tools/debs" "${packages[@]}"
      - name: Let the report record the revision, though another user owns the checkout
        run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - name: Run this shard
        timeout-minutes: 120
        env:
          SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
        # With exec, a time-out's signal reaches ledcosim, which then reports the tests that had finished.
        run: |
          chmod +x .tools/bin/ledcosim
          exec .tools/bin/ledcosim run --dut "$CORE" --random "$RANDOM_TESTS" --seed "$SEED" --shard "$SHARD" --out shard
      - uses: actions/upload-artifact@v4.6.2
        if: always()
        with:
          name: shard-${{ matrix.shard }}
          path: shard
          overwrite: true

  # The check to require. It always runs, since GitHub counts a skipped check as a pass.
  verdict:
    needs: shard
    if: always()
    runs-on: ubuntu-24.04
    permissions:
      actions: read
      contents: read
      security-events: write
    steps:
      # With the sources at hand, code scanning knows a finding again after its line has moved.
      - uses: actions/checkout@v4.2.2
      - uses: actions/download-artifact@v4.3.0
        with:
          name: program
          path: .tools/bin
      - uses: actions/download-artifact@v4.3.0
        with:
          pattern: shard-*
          path: shards
      - name: Merge the shards
        run: |
          chmod +x .tools/bin/ledcosim
          .tools/bin/ledcosim merge shards/* --out ledcosim-out 2>&1 | tee summary.txt
      - name: Show the summary on the run's page
        if: always()
        run: sed 's/^/    /' summary.txt >>"$GITHUB_STEP_SUMMARY"
      - name: Mark the suspected lines in the pull request
        uses: github/codeql-action/upload-sarif@v3.28.18
        if: always()
        # A repository without code scanning still gets its verdict.
        continue-on-error: true
        with:
          sarif_file: ledcosim-out/report.sarif
      - name: Publish report.html, junit.xml, report.json and the failures' files
        uses: actions/upload-artifact@v4.6.2
        if: always()
        with:
          name: ledcosim-out
          path: ledcosim-out
          overwrite: true
