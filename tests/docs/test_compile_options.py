"""The options of scoria-compile that the tour's listings come from."""

import re
import unittest

from listings import refreshed

SHADER = """```glsl
// two.frag
#version 450
layout(binding = 0) uniform sampler2D picture;
layout(location = 0) out vec4 colour;
void main() {
  colour = texture(picture, gl_FragCoord.xy) + texture(picture, gl_FragCoord.yx);
  colour += texelFetch(picture, ivec2(gl_FragCoord.xy), 0);
}
```
```glsl
// empty.comp
#version 450
void main() {}
```
"""


def output(arguments: str) -> str:
    page = refreshed(f"{SHADER}```console\n$ scoria-compile {arguments}\n```\n")
    return page.partition(f"{arguments}\n")[2].removesuffix("```\n")


class OptionsTest(unittest.TestCase):
    def test_after_shows_the_function_at_that_point(self) -> None:
        self.assertIn("ReadLocal", output("--after translate two.spv"))
        self.assertNotIn("ReadLocal", output("--after promote_locals two.spv"))
        self.assertEqual(output("--after outline two.spv"), output("two.spv"))

    def test_after_all_ends_with_the_final_function(self) -> None:
        everything = output("--after all two.spv")
        self.assertTrue(everything.startswith("; after translate\n"))
        self.assertTrue(everything.endswith(output("two.spv")))

    def test_texture_shows_each_routine_once(self) -> None:
        routines = output("--texture R8_UNORM,linear,mipmaps,clamp two.spv")
        self.assertEqual(re.findall(r"^(\w.*) \{$", routines, re.MULTILINE),
                         ["sample 2D R8_UNORM, linear, linear mipmaps, clamp, in batches",
                          "fetch 2D R8_UNORM, in batches"])

    def test_mistakes_are_named(self) -> None:
        for arguments, cause in (("--after typo two.spv", "--after promote_locals"),
                                 ("--after simplify --emit asm two.spv", "no other --emit"),
                                 ("--texture RGBA two.spv", "not 'RGBA'"),
                                 ("--texture R8_UNORM,cubic two.spv", "not 'cubic'"),
                                 ("--texture R8_UNORM empty.spv", "no image routine")):
            with self.subTest(arguments), self.assertRaisesRegex(RuntimeError, cause):
                output(arguments)
