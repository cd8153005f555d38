// Follows one path from a pixel. embree.cpp does the same sums, and so traces the same rays.
layout(constant_id = 0) const int kBounces = 0;
layout(binding = 1) writeonly buffer Pixels { uint pixels[]; };

const uvec2 kSize = uvec2(960, 540);
const vec3 kToSun = vec3(0.48, 0.8, 0.36);
const float kNear = 0.001;
const float kFar = 1000;

Hit closestHit(vec3 origin, vec3 direction);
bool isHidden(vec3 origin, vec3 direction);

// From -1 to 1.
float random(inout uint state) {
  state = (state ^ state >> 15) * 747796405u + 2891336453u;
  return float(state >> 8) / 8388608 - 1;
}

void shade(uvec2 pixel) {
  uint index = pixel.y * kSize.x + pixel.x;
  uint state = index * 2654435769u;
  vec2 onFilm = (vec2(pixel) - vec2(kSize) / 2) / kSize.y;
  vec3 origin = vec3(0, 7, 7);
  vec3 direction = normalize(vec3(onFilm.x, -0.55 - 0.84 * onFilm.y, -0.84 + 0.55 * onFilm.y));
  float light = 0;
  float throughput = 1;
  for (int bounce = 0; bounce <= kBounces; ++bounce) {
    Hit hit = closestHit(origin, direction);
    if (hit.t < 0) {
      light += 0.4 * throughput;
      break;
    }
    vec3 normal = dot(hit.normal, direction) < 0 ? hit.normal : -hit.normal;
    origin += hit.t * direction + kNear * normal;
    throughput *= 0.7;
    float facing = dot(normal, kToSun);
    if (facing > 0 && !isHidden(origin, kToSun)) light += throughput * facing;
    vec3 jitter;
    for (int axis = 0; axis < 3; ++axis) jitter[axis] = random(state);
    direction = normalize(normal + 0.99 * normalize(jitter));
  }
  pixels[index] = uint(min(light, 1) * 255) * 0x010101u;
}
