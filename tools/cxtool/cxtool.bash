# shellcheck shell=bash
# Completion for cxtool. The options are read from its --help.
_cxtool() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=
  case $before in
    --device | -d) choices="auto virtual $(compgen -G '/dev/cxadc*') $(compgen -G '/dev/video*')" ;;
    --norm) choices="NTSC NTSC-M-JP NTSC-443 PAL PAL-M PAL-N PAL-Nc PAL-60 SECAM" ;;
    --medium) choices="vhs s-vhs video8 hi8 betamax superbeta u-matic u-matic-high u-matic-sp laserdisc" ;;
    --tape-speed) choices="sp lp ep" ;;
    --scan) choices="interlaced progressive" ;;
    --format) choices="u8 s8 u16le s16le f32le" ;;
    --preset | -p) choices="vhs hi8 noisy-tape laserdisc broadcast console security-camera text film" ;;
    --aspect) choices="auto 4:3 16:9" ;;
    --target) choices="ffv1 v210 h264 prores ffvhuff y4m" ;;
  esac
  if ((COMP_CWORD == 1)); then
    choices="list record decode join play inspect report verify --help --version"
  elif [[ $word == -* ]]; then
    choices=$("${COMP_WORDS[0]}" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -nE 's/^  (-., )?(--[a-z-]+).*/\2/p')
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _cxtool cxtool
