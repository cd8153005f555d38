// Direct3D 11: draws a textured square and a red one behind it, checks every pixel, and presents.
// It is built with MinGW, and runs through Wine and DXVK.
#define COBJMACROS
#include <d3d11.h>
#include <d3dcompiler.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(call) check(call, #call)

enum { kSize = 128, kTextureSize = 16, kFrames = 5 };

static const char kShaders[] =
    "Texture2D image;\n"
    "SamplerState nearest;\n"
    "struct Varyings { float4 position : SV_Position; float4 uvAndRed : TEXCOORD; };\n"
    "Varyings vertex(float4 position : POSITION, float4 uvAndRed : TEXCOORD) {\n"
    "  Varyings result;\n"
    "  result.position = position;\n"
    "  result.uvAndRed = uvAndRed;\n"
    "  return result;\n"
    "}\n"
    "float4 pixel(Varyings input) : SV_Target {\n"
    "  float red = input.uvAndRed.z;\n"
    "  return image.Sample(nearest, input.uvAndRed.xy) * (1 - red) + float4(1, 0, 0, 1) * red;\n"
    "}\n";

/// Two strips. The textured one fills the middle quarter. The red one fills the left half, and
/// comes later, so only the depth test keeps it behind.
static const float kVertices[8][8] = {
    {-0.5f, 0.5f, 0.25f, 1, 0, 0, 0, 0},  {0.5f, 0.5f, 0.25f, 1, 1, 0, 0, 0},
    {-0.5f, -0.5f, 0.25f, 1, 0, 1, 0, 0}, {0.5f, -0.5f, 0.25f, 1, 1, 1, 0, 0},
    {-1, 1, 0.5f, 1, 0, 0, 1, 0},         {0, 1, 0.5f, 1, 0, 0, 1, 0},
    {-1, -1, 0.5f, 1, 0, 0, 1, 0},        {0, -1, 0.5f, 1, 0, 0, 1, 0},
};

typedef struct {
  ID3D11Device* device;
  ID3D11DeviceContext* context;
  IDXGISwapChain* swapchain;
} Gpu;

static void check(HRESULT result, const char* call) {
  if (SUCCEEDED(result)) return;
  printf("%s failed with 0x%08lx\n", call, result);
  exit(1);
}

/// RGBA, with red lowest.
static uint32_t texelAt(uint32_t x, uint32_t y) { return 0xff400000 | 16 * y << 8 | 16 * x; }

static uint32_t expectedPixel(uint32_t x, uint32_t y) {
  const uint32_t scale = kSize / 2 / kTextureSize;
  const uint32_t u = x - kSize / 4;
  const uint32_t v = y - kSize / 4;
  if (u < kSize / 2 && v < kSize / 2) return texelAt(u / scale, v / scale);
  return x < kSize / 2 ? 0xff0000ff : 0xffff0000;
}

static Gpu createGpu(void) {
  const DXGI_SWAP_CHAIN_DESC description = {
      .BufferDesc = {.Width = kSize, .Height = kSize, .Format = DXGI_FORMAT_R8G8B8A8_UNORM},
      .SampleDesc = {.Count = 1},
      .BufferUsage = DXGI_USAGE_RENDER_TARGET_OUTPUT,
      .BufferCount = 1,
      .OutputWindow = CreateWindowA("STATIC", "Direct3D 11", WS_POPUP | WS_VISIBLE, 0, 0, kSize,
                                    kSize, NULL, NULL, NULL, NULL),
      .Windowed = TRUE};
  const D3D_FEATURE_LEVEL levels[] = {D3D_FEATURE_LEVEL_12_1, D3D_FEATURE_LEVEL_12_0,
                                      D3D_FEATURE_LEVEL_11_1};
  Gpu gpu;
  D3D_FEATURE_LEVEL level;
  CHECK(D3D11CreateDeviceAndSwapChain(NULL, D3D_DRIVER_TYPE_HARDWARE, NULL, 0, levels,
                                      ARRAYSIZE(levels), D3D11_SDK_VERSION, &description,
                                      &gpu.swapchain, &gpu.device, &level, &gpu.context));
  IDXGIDevice* device;
  IDXGIAdapter* adapter;
  DXGI_ADAPTER_DESC about;
  CHECK(ID3D11Device_QueryInterface(gpu.device, &IID_IDXGIDevice, (void**)&device));
  CHECK(IDXGIDevice_GetAdapter(device, &adapter));
  CHECK(IDXGIAdapter_GetDesc(adapter, &about));
  printf("adapter: %ls\nfeature level: %d_%d\n", about.Description, level >> 12, level >> 8 & 15);
  return gpu;
}

static ID3DBlob* compile(const char* entryPoint, const char* profile) {
  ID3DBlob* code = NULL;
  ID3DBlob* errors = NULL;
  const HRESULT result = D3DCompile(kShaders, sizeof(kShaders) - 1, NULL, NULL, NULL, entryPoint,
                                    profile, 0, 0, &code, &errors);
  if (errors) puts(ID3D10Blob_GetBufferPointer(errors));
  check(result, entryPoint);
  return code;
}

static void bindShadersAndVertices(const Gpu* gpu) {
  ID3DBlob* code = compile("pixel", "ps_4_0");
  ID3D11PixelShader* pixel;
  CHECK(ID3D11Device_CreatePixelShader(gpu->device, ID3D10Blob_GetBufferPointer(code),
                                       ID3D10Blob_GetBufferSize(code), NULL, &pixel));
  ID3D11DeviceContext_PSSetShader(gpu->context, pixel, NULL, 0);

  code = compile("vertex", "vs_4_0");
  const void* bytes = ID3D10Blob_GetBufferPointer(code);
  const size_t size = ID3D10Blob_GetBufferSize(code);
  ID3D11VertexShader* vertex;
  CHECK(ID3D11Device_CreateVertexShader(gpu->device, bytes, size, NULL, &vertex));
  ID3D11DeviceContext_VSSetShader(gpu->context, vertex, NULL, 0);

  const D3D11_INPUT_ELEMENT_DESC elements[] = {
      {.SemanticName = "POSITION", .Format = DXGI_FORMAT_R32G32B32A32_FLOAT},
      {.SemanticName = "TEXCOORD",
       .Format = DXGI_FORMAT_R32G32B32A32_FLOAT,
       .AlignedByteOffset = D3D11_APPEND_ALIGNED_ELEMENT}};
  ID3D11InputLayout* layout;
  CHECK(ID3D11Device_CreateInputLayout(gpu->device, elements, 2, bytes, size, &layout));
  ID3D11DeviceContext_IASetInputLayout(gpu->context, layout);

  const D3D11_BUFFER_DESC description = {.ByteWidth = sizeof(kVertices),
                                         .BindFlags = D3D11_BIND_VERTEX_BUFFER};
  const D3D11_SUBRESOURCE_DATA data = {.pSysMem = kVertices};
  const UINT stride = sizeof(kVertices[0]);
  const UINT offset = 0;
  ID3D11Buffer* buffer;
  CHECK(ID3D11Device_CreateBuffer(gpu->device, &description, &data, &buffer));
  ID3D11DeviceContext_IASetVertexBuffers(gpu->context, 0, 1, &buffer, &stride, &offset);
  ID3D11DeviceContext_IASetPrimitiveTopology(gpu->context, D3D11_PRIMITIVE_TOPOLOGY_TRIANGLESTRIP);
}

/// Without `bindFlags`, the host can read it. `texels` may be null.
static ID3D11Resource* createTexture(const Gpu* gpu, UINT size, DXGI_FORMAT format, UINT bindFlags,
                                     const uint32_t* texels) {
  const D3D11_TEXTURE2D_DESC description = {
      .Width = size,
      .Height = size,
      .MipLevels = 1,
      .ArraySize = 1,
      .Format = format,
      .SampleDesc = {.Count = 1},
      .Usage = bindFlags ? D3D11_USAGE_DEFAULT : D3D11_USAGE_STAGING,
      .BindFlags = bindFlags,
      .CPUAccessFlags = bindFlags ? 0 : D3D11_CPU_ACCESS_READ};
  const D3D11_SUBRESOURCE_DATA data = {.pSysMem = texels, .SysMemPitch = size * sizeof(uint32_t)};
  ID3D11Texture2D* texture;
  CHECK(ID3D11Device_CreateTexture2D(gpu->device, &description, texels ? &data : NULL, &texture));
  return (ID3D11Resource*)texture;
}

static void bindTexture(const Gpu* gpu) {
  uint32_t texels[kTextureSize * kTextureSize];
  for (uint32_t i = 0; i < ARRAYSIZE(texels); ++i) {
    texels[i] = texelAt(i % kTextureSize, i / kTextureSize);
  }
  ID3D11Resource* texture = createTexture(gpu, kTextureSize, DXGI_FORMAT_R8G8B8A8_UNORM,
                                          D3D11_BIND_SHADER_RESOURCE, texels);
  ID3D11ShaderResourceView* view;
  CHECK(ID3D11Device_CreateShaderResourceView(gpu->device, texture, NULL, &view));
  ID3D11DeviceContext_PSSetShaderResources(gpu->context, 0, 1, &view);

  const D3D11_SAMPLER_DESC description = {.Filter = D3D11_FILTER_MIN_MAG_MIP_POINT,
                                          .AddressU = D3D11_TEXTURE_ADDRESS_CLAMP,
                                          .AddressV = D3D11_TEXTURE_ADDRESS_CLAMP,
                                          .AddressW = D3D11_TEXTURE_ADDRESS_CLAMP};
  ID3D11SamplerState* sampler;
  CHECK(ID3D11Device_CreateSamplerState(gpu->device, &description, &sampler));
  ID3D11DeviceContext_PSSetSamplers(gpu->context, 0, 1, &sampler);
}

static uint32_t countWrongPixels(const Gpu* gpu, ID3D11Resource* picture) {
  ID3D11Resource* copy = createTexture(gpu, kSize, DXGI_FORMAT_R8G8B8A8_UNORM, 0, NULL);
  ID3D11DeviceContext_CopyResource(gpu->context, copy, picture);
  D3D11_MAPPED_SUBRESOURCE mapped;
  CHECK(ID3D11DeviceContext_Map(gpu->context, copy, 0, D3D11_MAP_READ, 0, &mapped));
  uint32_t wrong = 0;
  for (uint32_t y = 0; y < kSize; ++y) {
    const uint32_t* row = (const uint32_t*)((const char*)mapped.pData + y * mapped.RowPitch);
    for (uint32_t x = 0; x < kSize; ++x) wrong += row[x] != expectedPixel(x, y);
  }
  ID3D11DeviceContext_Unmap(gpu->context, copy, 0);
  return wrong;
}

int main(void) {
  const Gpu gpu = createGpu();
  bindShadersAndVertices(&gpu);
  bindTexture(&gpu);

  ID3D11Resource* picture;
  ID3D11RenderTargetView* color;
  ID3D11DepthStencilView* depth;
  CHECK(IDXGISwapChain_GetBuffer(gpu.swapchain, 0, &IID_ID3D11Resource, (void**)&picture));
  CHECK(ID3D11Device_CreateRenderTargetView(gpu.device, picture, NULL, &color));
  CHECK(ID3D11Device_CreateDepthStencilView(
      gpu.device, createTexture(&gpu, kSize, DXGI_FORMAT_D32_FLOAT, D3D11_BIND_DEPTH_STENCIL, NULL),
      NULL, &depth));
  const D3D11_VIEWPORT viewport = {0, 0, kSize, kSize, 0, 1};
  ID3D11DeviceContext_RSSetViewports(gpu.context, 1, &viewport);

  uint32_t wrong = 0;
  for (int frame = 0; frame < kFrames; ++frame) {
    const float blue[] = {0, 0, 1, 1};
    ID3D11DeviceContext_OMSetRenderTargets(gpu.context, 1, &color, depth);
    ID3D11DeviceContext_ClearRenderTargetView(gpu.context, color, blue);
    ID3D11DeviceContext_ClearDepthStencilView(gpu.context, depth, D3D11_CLEAR_DEPTH, 1, 0);
    ID3D11DeviceContext_Draw(gpu.context, 4, 0);
    ID3D11DeviceContext_Draw(gpu.context, 4, 4);
    wrong += countWrongPixels(&gpu, picture);
    CHECK(IDXGISwapChain_Present(gpu.swapchain, 1, 0));
  }
  printf("wrong pixels: %u\n", wrong);
  return wrong != 0;
}
