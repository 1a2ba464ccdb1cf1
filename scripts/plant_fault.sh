# shellcheck shell=bash
# Sourced by the sign-off steps that show a check failing.

# plant_fault FOLDER FILE OLD NEW
# Makes FOLDER a copy of rtl/ in which OLD is replaced by NEW in src/FILE. The working directory is the project's root.
plant_fault() {
  local file="$1/src/$2" text
  rm -rf "$1"
  cp -r rtl "$1"
  text=$(<"$file")
  [[ $text == *"$3"* ]] || die "cannot plant a fault: $2 no longer contains '$3'"
  printf '%s\n' "${text/"$3"/"$4"}" >"$file"
}
