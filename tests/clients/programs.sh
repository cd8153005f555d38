# shellcheck shell=bash disable=SC2154
# The checks of ./dev clients that run the recipes of docs/recipes.md for large programs.

programs_store=${XDG_CACHE_HOME:-$HOME/.cache}/scoria-programs

# prepare_program WORKLOAD: sets `in_root` to the command that runs a program in the benchmark's root
# of Debian sid, which has newer ones. It needs root, and the first time about five minutes.
prepare_program() {
  PYTHONPATH=$root/bench python3 -B -m programs.install "$1"
  in_root=(env "SHARE=$root:$build:$programs_store" "$root/bench/debian-root" run programs)
}

check_ffmpeg() {
  install_packages imagemagick
  prepare_program ffmpeg-scale
  "${in_root[@]}" "$build/scoria-run" --check ffmpeg -nostdin -loglevel error \
    -init_hw_device vulkan -f lavfi -i testsrc2=s=320x180 \
    -vf libplacebo=w=640:h=360:upscaler=ewa_lanczos -frames:v 1 frame-000000.png
  expect_picture .
}

check_mpv() {
  install_packages imagemagick mpv xauth xvfb
  with_x11 "$build/scoria-run" --check --as-gpu --capture frames mpv --no-config --really-quiet \
    --vo=gpu --gpu-api=vulkan --frames=3 av://lavfi:testsrc2=s=320x180
  # The first frame may be of a window that is still empty.
  mv "$(find frames -name '*.png' | sort | tail -1)" frame-000000.png
  expect_picture .
}

check_vtk() {
  install_packages imagemagick xauth xvfb
  prepare_program vtk-mesh
  with_x11 "${in_root[@]}" "$build/scoria-run" --check --gl \
    python3 "$root/bench/programs/vtk_scenes.py" mesh 1 frame-000000.png
  expect_picture .
}

check_blender() {
  install_packages blender imagemagick libgl1-mesa-dri xauth xvfb
  with_x11 "$build/scoria-run" --check --gl blender --background --factory-startup \
    --engine BLENDER_WORKBENCH --render-output "$PWD/frame-######" --render-frame 0 >log.txt
  expect_picture .
}

check_godot() {
  install_packages imagemagick xauth xvfb
  cp "$root"/bench/programs/godot/* .
  prepare_program godot-mobile
  with_x11 "${in_root[@]}" "$build/scoria-run" --check godot --path . --audio-driver Dummy \
    --rendering-driver vulkan --rendering-method mobile -- 1 frame-000000.png >log.txt
  expect_picture .
}

check_llama() {
  prepare_program llama-prompt
  GGML_VK_VISIBLE_DEVICES=0 "${in_root[@]}" "$build/scoria-run" --check \
    llama-bench --offline --model "$programs_store/model.gguf" --n-gpu-layers 99 \
    --n-prompt 16 --n-gen 2 --repetitions 1 >log.txt 2>&1
  expect 'ggml_vulkan: 0 = Scoria' log.txt
}

# The archive, unpacked in a root that has only a Vulkan loader, and libpng for the demo.
check_archive() {
  install_packages imagemagick
  dev_build scoria_demo
  dev_archive
  tar -xf "$build"/scoria-*-linux-"$(uname -m)".tar.xz --strip-components=1
  cp "$build/scoria_demo" .
  "$root/bench/debian-root" make "bare-$release" "$release" libvulkan1 libpng16-16
  "$root/bench/debian-root" run "bare-$release" bin/scoria-run --check ./scoria_demo frame-000000.png
  expect_picture .
}
